"""What a buyer must be told, or asked, about the counts behind the orders."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from aid_core.assembly.demand.locations import closed_since, live_series, unreported
from aid_core.assembly.matching import issues_for_each, unmatched_issues
from aid_core.assembly.supply.count_days import fresh_from
from aid_core.assembly.supply.jumps import location_jumps, series_jumps
from aid_core.assembly.supply.shelves import Shelves
from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.catalogue import NOT_STOCKED
from aid_core.domain.deliveries import Delivery
from aid_core.domain.periods import QUARTER, add_weeks
from aid_core.domain.problems import Issue, counted, some_of
from aid_core.domain.questions import Answers, Doubt, Question

# With fewer series in stock than this, a location's figures may all repeat by chance.
FEWEST_UNCHANGED = 5


@dataclass
class CountDoubts:
    """`stock` has the columns of `stock_counts` for each series, and `closed` says whether its location has."""

    shelves: Shelves
    stock: pd.DataFrame
    closed: BoolArray
    answers: Answers

    def __post_init__(self) -> None:
        self.panel = panel = self.shelves.panel
        self._period = panel.calendar.period
        self._location, self._is_known = panel.keys["location"], self.stock["on_hand"].notna().to_numpy()
        self._sells = live_series(panel) & ~self.closed & (panel.catalogue["item_status"] != NOT_STOCKED).to_numpy()
        self._is_stale = (self.stock["counted_on"] < fresh_from(panel)).to_numpy()

    def doubts(self) -> Iterator[Doubt]:
        """The questions, whether or not they would change an order."""
        for ask in (self._gaps, self._recounts, self._undated, self._odd_figures, self._late_sales):
            yield from ask()

    def issues(self) -> list[Issue]:
        """The warnings."""
        shelves, keys, is_omitted = self.shelves, self.panel.keys, (self.stock["basis"] == "not listed").to_numpy()
        strays = shelves.counts.slots[(shelves.at >= 0) & (shelves.row < 0)]
        issues = unmatched_issues(strays, "inventory", "so it is not used") + list(self._closures())
        issues += [issue for issue, _ in self._old_counts()] + self._waiting()
        is_estimated = (self.stock["basis"] == "estimated") & self._sells & ~self._is_stale & (self._period != "day")
        for file, part in self.stock[is_estimated].groupby("file"):
            message = (
                f"The count in {file} was made on {part['counted_on'].max():%A %Y-%m-%d}, and the sales between then "
                f"and {self.panel.last_day} are not known by day, so they are estimated for {_series(len(part))}. "
                f"Count at the end of the {self._period}, or deliver sales by day."
            )
            issues.append(Issue("warning", "estimated_count", message, week=self.panel.as_of))
        message = "The count leaves this series out, so it is taken to have none. Count it if it has."
        issues += issues_for_each(keys[is_omitted & self._sells], "not_listed", message)
        is_own_code = shelves.counts.slots["item"].to_numpy() == np.append(keys["item"], "")[shelves.row]
        is_listed = np.isin(np.arange(len(keys)), shelves.row[is_own_code & (shelves.at >= 0)])
        is_listed |= keys["item"].isin(self.panel.kits["component"]).to_numpy()
        message = "It sells, but only the code that it replaces is counted, so that is taken for all its stock."
        selling = (self.panel.sales[:, -1] > 0) & self._sells & self._is_known & ~is_listed & ~is_omitted
        issues += issues_for_each(keys[selling], "not_listed", f"{message} Count it if it has more.")
        if shelves.kept or shelves.counts.waiting:
            message = "It sells, but has no count of stock, so it gets no order. Count it, even if there is none."
            issues += issues_for_each(keys[self._sells & ~self._is_known], "no_count", message)
        return issues

    def doubtful(self) -> pd.Series:
        """For each series, why its stock is in doubt though there is nothing to ask; else null."""
        reasons = pd.Series(None, range(len(self.panel)), "str")
        when = "on the last day" if self._period == "day" else f"in the last {self._period}"
        reasons[np.isnan(self.panel.sales[:, -1])] = f"Its sales {when} are not known. Deliver them."
        for issue, rows in self._old_counts():
            reasons[rows] = issue.message.partition(", so the orders")[0] + ". Deliver a new inventory."
        return reasons.mask(self.closed)

    def _waiting(self) -> list[Issue]:
        """A warning if counts or open orders are for a period after the latest of the sales."""
        as_of, delivered = self.panel.as_of, self.shelves.sales.delivered
        files = self.shelves.counts.waiting + [
            one for one in delivered.deliveries("open-orders", "accepted") if (one.as_of or as_of) > as_of
        ]
        is_latest = all((one.as_of or as_of) <= as_of for one in delivered.deliveries("sales", "accepted"))
        message = (
            f"{some_of(one.name for one in files)} came for a later {self._period}, but the sales end on "
            f"{self.panel.last_day}. It will be used once that {self._period}'s sales are in. If a count is older, "
            "give it a date."
        )
        return [Issue("warning", "waits_for_sales", message, week=as_of)] if files and is_latest else []

    def _closures(self) -> Iterator[Issue]:
        closed, since = closed_since(self.panel), pd.Timestamp(add_weeks(self.panel.as_of, -QUARTER))
        # A closure is news for a quarter, and for as long as the location's stock is still counted.
        watched = closed.index.isin(self._location[self.stock["counted_on"] > since]) | (closed > since)
        for name, last in closed[closed.index.isin(self._location[self._is_known]) & watched].items():
            message = (
                f"It has had no sale since {self.panel.calendar.named(last)}, so it is taken to have closed, and is "
                "not restocked. If it trades, deliver its sales; if it reopens, override its levels."
            )
            yield Issue("warning", "closed_location", message, str(name))

    def _old_counts(self) -> Iterator[tuple[Issue, pd.Index]]:
        """Those of locations that have no current count at all. One that was counted in part has `_gaps`."""
        is_renewed = self._location.isin(self._location[self._is_known & ~self._is_stale]).to_numpy()
        for file, part in self.stock[self._is_stale & self._sells & ~is_renewed].groupby("file"):
            message = (
                f"The count in {file} dates from {part['counted_on'].max():%Y-%m-%d}, and is moved by the sales and "
                f"the deliveries since, so the orders of {_series(len(part))} may be wrong. Deliver a new inventory."
            )
            places = self._location[part.index].unique()
            place = places[0] if len(places) == 1 else None
            yield Issue("warning", "stale_inventory", message, place, week=self.panel.as_of), part.index

    def _gaps(self) -> Iterator[Doubt]:
        shelves, gaps = self.shelves, self.shelves.gaps
        gaps = gaps[self._sells[shelves.row[gaps.index]]]
        for (position, is_emptied), part in gaps.groupby(["count", "is_emptied"]):
            file, rows = shelves.kept[position].delivery, np.unique(shelves.row[part.index])
            left = self.stock["on_hand"].iloc[rows].sum()
            stake = (
                f"By earlier counts, sales and deliveries, about {counted(max(round(left), 1), 'unit')} should be left"
                if left
                else "They are still selling"
            )
            text = (
                f"{file.name} leaves out {self._names(rows)}. {stake}. Were they not counted, or is there none? "
                "If there is none, they are ordered as for an empty shelf."
            )
            yield self._doubt("missing_counts", file, text, "empty" if is_emptied else "keep", rows, -np.inf)

    def _recounts(self) -> Iterator[Doubt]:
        shelves = self.shelves
        for position, part in shelves.recounts[shelves.row[shelves.recounts.index] >= 0].groupby("count"):
            count, first = shelves.kept[position], shelves.kept[part["first"].min()].delivery
            file, day = count.delivery, count.days.max().item()
            came_later = file.first_date is None and ((file.received_on or day) - (first.received_on or day)).days > 1
            is_explained = (
                file.is_namesake(first) or file.is_said_to_be("replace") or file.mode_from in ("command", "upgrade")
            )
            if (is_explained and not came_later) or self.answers.usual("second_count", file.channel) == "corrects":
                continue
            now, rows = shelves.on_hand[part.index], shelves.row[part.index]
            text = (
                f"{file.name} counts {self._names(np.unique(rows))} again for {day:%A %Y-%m-%d}, and has "
                f"{np.nansum(now):,.0f} units where {first.name} had {part['was'].sum():,.0f}. What is it?"
            )
            yield self._doubt("second_count", file, text, "corrects", rows, -np.abs(now - part["was"].to_numpy()))

    def _undated(self) -> Iterator[Doubt]:
        """Counts without a date, where sales by day go on beyond the as-of period."""
        end, sales = self.panel.last_day, self.shelves.sales.delivered.deliveries("sales", "accepted")
        later = [
            one for one in sales if one.grain == "day" and (one.last_date or end) > end and (one.as_of or end) <= end
        ]
        undated: dict[tuple[int, str], list[tuple[Delivery, IntArray]]] = {}
        for file, rows, period in self._current:
            has_no_day = (
                file.first_date is None and not period and (file.day or end) <= end and file.mode_from != "upgrade"
            )
            is_known = self.answers.usual("count_day", file.channel)
            if has_no_day and not is_known and any(one.batch <= file.batch for one in later):
                undated.setdefault((file.batch, file.channel), []).append((file, rows))
        # Shops' files that came together are one question.
        for files, rows_of in (zip(*together, strict=True) for together in undated.values()):
            text = (
                f"The count in {some_of(one.name for one in files)} has no date, and the sales go on beyond "
                f"{end:%A %Y-%m-%d}. When was it made? If it was after that day, the sales since are taken off twice, "
                "and too much is ordered."
            )
            yield self._doubt("count_day", files[0], text, "week-end", np.concatenate(rows_of), 0.0)

    def _odd_figures(self) -> Iterator[Doubt]:
        shelves, odd_in = self.shelves, {}
        for period in {period for *_, period in self._current}:
            then = self.panel.until(max(self.panel.periods + period, 1))
            odd_in[period] = (jumps := location_jumps(then, shelves)), series_jumps(then, jumps.index)
        slots = pd.DataFrame({"same": shelves.on_hand == shelves.before, "stocked": shelves.on_hand > 0})
        places = slots[~np.isnan(shelves.on_hand)].groupby(shelves.counts.slots["location"])
        unchanged = places["same"].all() & (places["stocked"].sum() >= FEWEST_UNCHANGED)
        for file, rows, period in self._current:
            location, (jumps, slips) = self._location.iloc[rows], odd_in[period]
            if len(odd := rows[location.isin(jumps.index)]):
                size = "far above" if jumps[self._location[odd[0]]] else "far below"
                text = (
                    f"{file.name} has most items at {some_of(self._location[odd].unique())} {size} what "
                    "earlier counts, sales and orders explain. Is it complete, and in the units that are sold, "
                    "not in cases or money?"
                )
                yield self._doubt("odd_count", file, text, "use", odd, -np.inf)
            elif len(odd := rows[slips[rows]]):
                text = (
                    f"{file.name} has far more of {self._names(odd)} than earlier counts and orders explain, so none "
                    "is ordered. Is that right? If it is a slip of the hand, deliver a recount of just those."
                )
                yield self._doubt("odd_count", file, text, "use", odd, -np.inf)
            elif len(odd := rows[location.isin(unchanged.index[unchanged])]) and (sold := self._sold_since(odd)).any():
                text = (
                    f"Every figure in {file.name} for {some_of(self._location[odd].unique())} is the same as in the "
                    "count before. Was it counted again? If it is left out, the earlier count is moved by the sales."
                )
                yield self._doubt("old_count", file, text, "use", odd, -sold)

    def _sold_since(self, rows: IntArray) -> FloatArray:
        """What the series sold between the count before and their latest."""
        shelves = self.shelves
        slots = np.zeros(len(self.panel) + 1, int)
        slots[shelves.row[shelves.at >= 0]] = np.flatnonzero(shelves.at >= 0)
        since, day = shelves.day_before[slots[rows]], shelves.day[slots[rows]]
        return shelves.sales.between(rows, since, day)[0]

    def _late_sales(self) -> Iterator[Doubt]:
        as_of, lacking = self.panel.as_of, unreported(self.panel).iloc[:, -1]
        for name in sorted(set(self._location[self._is_known & ~self.closed]).intersection(lacking.index[lacking])):
            text = (
                f"The sales of {name} for {self.panel.calendar.named(as_of)} have not come, so its orders rest on an "
                "estimate. Deliver them, or order from that."
            )
            question = Question("late_sales", f"{name} {as_of}", text, "estimate", location=name, week=as_of)
            yield Doubt.of(question, np.flatnonzero(self._location == name), -np.inf)

    @cached_property
    def _current(self) -> list[tuple[Delivery, IntArray, int]]:
        """The current counts, each with the series for which it holds, and the period that it serves."""
        shelves = self.shelves
        held = pd.Series(shelves.row)[(shelves.row >= 0) & (shelves.at >= 0)].groupby(pd.Series(shelves.at)).unique()
        counts = ((shelves.kept[at], rows, shelves.period(shelves.kept[at])) for at, rows in held.items())
        return [(one.delivery, rows, at) for one, rows, at in counts if shelves.is_current(at) and not one.is_omitted]

    def _doubt(
        self, topic: str, file: Delivery, text: str, assumed: str, rows: IntArray, shift: FloatArray | float
    ) -> Doubt:
        places = self._location.iloc[rows].unique()
        place = places[0] if len(places) == 1 else None
        return Doubt.of(Question(topic, str(file.delivery), text, assumed, file.delivery, location=place), rows, shift)

    def _names(self, rows: IntArray) -> str:
        keys = self.panel.keys.iloc[rows]
        places = "" if (keys["location"] == "all").all() else f" at {some_of(keys['location'].unique())}"
        return f"{counted(keys['item'].nunique(), 'item')}{places} ({some_of(keys['item'].unique())})"


def _series(number: int) -> str:
    return counted(number, "series", "series")
