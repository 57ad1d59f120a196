"""Earlier suggestions of which nothing says whether they were placed, and that may be in no count."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from aid_core.assembly.master.replacements import heir_rows
from aid_core.assembly.matching import EVERYWHERE
from aid_core.assembly.supply.count_days import near
from aid_core.assembly.supply.stocktaking import Stocktaking
from aid_core.domain.deliveries import Delivery
from aid_core.domain.problems import some_of, units_in
from aid_core.domain.questions import Doubt, Question
from aid_core.orders.book import Book
from aid_core.orders.events import ONE_DAY
from aid_core.orders.lists import unlisted
from aid_core.orders.placing import day_after


def origins(lines: pd.DataFrame) -> pd.Series:
    """Each line's supplier, or the location that sends it."""
    return lines["from_location"].fillna(lines["supplier"])


@dataclass
class Unplaced:
    """The fields are those of `OrderDoubts`."""

    stocktaking: Stocktaking
    book: Book
    lines: pd.DataFrame
    counted_on: pd.Series
    files: Mapping[int, Delivery]

    def __post_init__(self) -> None:
        self.panel = self.stocktaking.panel

    def doubts(self) -> Iterator[Doubt]:
        """One for each plan."""
        for moment, orders in self._unaccounted().groupby("as_of"):
            week = pd.Timestamp(str(moment)).date()
            is_listed = orders["location"].isin(self._listed_since(week, set(orders["location"])))
            orders = orders[orders["eludes_lists"] | ~(is_listed & self._is_in_scope(week, origins(orders)))]
            if len(orders):
                whose = origins(orders).fillna("no supplier") + " for " + orders["location"]
                text = (
                    f"The plan as of {week} suggested {units_in(orders['quantity'])} "
                    f"({some_of(whose.str.removesuffix(' for all').unique())}), and nothing says whether they were "
                    "placed. Were they? If they were, they are being ordered twice. "
                    f"If they were changed, record them with `aid place --week {week} FILE`."
                )
                numbers = " ".join(orders["purchase_order"].dropna().unique())
                question = Question("unplaced_orders", str(week), text, "not-placed", order=numbers, week=week)
                yield Doubt.of(question, orders["row"], 0.0)

    def _unaccounted(self) -> pd.DataFrame:
        """The suggestions for suppliers and locations of which next to nothing was recorded, with `eludes_lists`."""
        panel, lines, end = self.panel, self.lines, pd.Timestamp(self.panel.last_day)
        said = self.stocktaking.delivered.suggested(panel.as_of, panel.calendar.shift(panel.as_of, -1))
        if said.empty:
            return said
        said = said.assign(row=heir_rows(panel, said)).query("row >= 0")
        answered = pd.MultiIndex.from_frame(lines[["row", "answers"]])
        is_open = pd.Series(~pd.MultiIndex.from_frame(said[["row", "as_of"]]).isin(answered), said.index)
        if not is_open.any():
            return said.head(0)
        order = [said["as_of"], said["location"], origins(said).fillna("")]
        is_open &= is_open.groupby(order).transform("mean") > 0.5
        due = day_after(said["as_of"], panel.calendar) + said["lead_time_days"] * ONE_DAY
        # What came within the period is missing from a count that was made before it, as with a lead time of zero.
        is_uncounted = self.counted_on.to_numpy()[said["row"]] < end - near(panel.calendar) * ONE_DAY
        is_open &= (said["arrives"] > end) | (is_uncounted & (due >= pd.Timestamp(panel.as_of)))
        # Goods that come between the count and the list are in neither. A shop that records its orders would know.
        recorded = lines["placed_on"].notna()
        is_quick = (due <= end) & is_uncounted & origins(said).isin(origins(lines[recorded]))
        if panel.closing_stock is not None and panel.periods > 1:
            # Orders that take under a period may be in the count already, and then it does not matter.
            came = np.nan_to_num(panel.closing_stock[:, -1] - panel.closing_stock[:, -2] + panel.sales[:, -1])
            surplus = (came[said["row"]] - said["quantity"] / 2).groupby(order).transform("sum")
            is_open &= ~((due <= end) & (surplus > 0) & ~is_quick)
        is_on_a_list = said["row"].isin(lines.loc[~recorded & (lines["open"] > 0), "row"])
        return said.assign(eludes_lists=is_quick & ~is_on_a_list)[is_open]

    def _listed_since(self, week: date, locations: set[str]) -> set[str]:
        """Those that a later list of open orders speaks for: all, but for any whose own file has not come."""
        lists = [
            one for one in self.files.values() if one.kind == "open-orders" and (one.as_of or week) <= self.panel.as_of
        ]
        later = [set(one.locations or [EVERYWHERE]) for one in lists if (one.as_of or date.max) > week]
        named = set().union(*later)
        if not later or EVERYWHERE in named:
            return locations if later else set()
        last = {place: set(one.locations or ()) for one in lists for place in one.locations or ()}
        return {place for place in locations if place not in last or last[place] & named}

    def _is_in_scope(self, week: date, senders: pd.Series) -> pd.Series:
        """Later lists that lack all of some supplier's open lines speak only for the suppliers that they have."""
        later = [number for number, one in self.files.items() if week < (one.as_of or week) <= self.panel.as_of]
        listed = origins(self.lines[self.lines["listed_by"].isin(later)])
        lacked = unlisted(self.book, unless_confirmed=False)
        lacking = origins(self.lines.loc[lacked.index[lacked.isin(later)]])
        return senders.isin(listed) | lacking.isin(listed).all()
