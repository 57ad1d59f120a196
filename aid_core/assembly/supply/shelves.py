"""Goes through the counts period by period, to each slot's latest figure. It works out what a count's gaps mean."""

from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
import pandas as pd

from aid_core.assembly.demand.locations import live_series
from aid_core.assembly.matching import EVERYWHERE
from aid_core.assembly.supply.count_days import fresh_periods, near
from aid_core.assembly.supply.counts import NO_DAY, NO_LOTS, Count, Counts
from aid_core.assembly.supply.lots import perishables
from aid_core.assembly.supply.sales_since import SalesSince
from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.periods import DAYS_A_WEEK

# A series has sold all it had if no more than this share of its sales, and one unit, is unaccounted for.
SHRINKAGE = 0.15
# A few series leave a list for reasons of their own. So many, and such a share of a location's, suggest a part of one.
MANY, MANY_SHARE = 3, 0.1


@dataclass
class Shelves:
    """Arrays are by slot.

    Attributes:
        arrivals: `row, day, quantity` of the goods that came. None while the stock balance has yet to tell; a gap is
            then a zero only if it is one whether or not any came.
        kept: The counts, with those of the omitted series. `at` is the position of each slot's latest, or -1.
        before, day_before: Each slot's figure, and its day, before the last period in which its location was counted.
        gaps: The slots that a current count lacks for no known reason: the position of that `count`, and
            whether the slot `is_emptied` for now.
        recounts: The slots that a current count gives again for the same day, where it gives all of a
            location's: the positions of that `count` and the `first`, and the figure that `was` there.
    """

    counts: Counts
    sales: SalesSince
    arrivals: pd.DataFrame | None
    kept: list[Count] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.panel, slots = self.sales.panel, self.counts.slots
        self.row: IntArray = slots["row"].to_numpy(int)
        self.place: IntArray = pd.factorize(slots["location"])[0]
        self.on_hand, self.before = np.full((2, len(slots)), np.nan)
        self.day, self.day_before = np.full((2, len(slots)), NO_DAY)
        self.at, self._days_between = np.full(len(slots), -1), np.ones(len(slots))
        self.gaps = pd.DataFrame({"count": 0, "is_emptied": False}, pd.Index([], dtype=int))
        self.recounts = pd.DataFrame({"count": 0, "first": 0, "was": 0.0}, pd.Index([], dtype=int))
        self._area: IntArray = pd.factorize(slots["area"])[0]
        self._shelf: IntArray = slots.groupby(["area", "location"]).ngroup().to_numpy()
        self._is_general = (slots["location"] == EVERYWHERE).to_numpy()
        self._was_listed = np.zeros(len(slots), bool)
        for period, counts in groupby(self.counts.kept, self.period):
            self._take_period(period, list(counts))

    def period(self, count: Count) -> int:
        """The period that a count serves, counted from the as-of period."""
        return min(int(self.panel.periods_ahead(np.array([count.rank - near(self.panel.calendar)]))[0]), 0)

    def is_current(self, period: int) -> bool:
        """Whether a period's counts are recent enough to be asked about."""
        return period > -fresh_periods(self.panel.calendar)

    def by_series(self) -> pd.DataFrame:
        """Each series' `on_hand`, and the `day` and the position `at` of its largest part. NaN, NaT and -1 for none."""
        slots = pd.DataFrame({"row": self.row, "on_hand": self.on_hand, "day": self.day.astype("M8[s]"), "at": self.at})
        slots = slots[(self.row >= 0) & ~np.isnan(self.on_hand)].sort_values(["on_hand", "day"], kind="stable")
        found = slots.groupby("row").agg(on_hand=("on_hand", "sum"), day=("day", "last"), at=("at", "last"))
        return found.reindex(range(len(self.panel))).fillna({"at": -1}).astype({"at": int})

    def lots(self, at: IntArray | None = None) -> pd.DataFrame:
        """Those of the series' latest counts, or of the count at a position for each slot, with `row` and `day`."""
        at = self.at if at is None else at
        held = np.flatnonzero(np.bincount(at + 1)[1:])
        dated = [(one, lots) for one in held if (lots := self.kept[one].lots) is not None]
        lots = pd.concat([lots[at[lots["slot"]] == one] for one, lots in dated]) if dated else NO_LOTS
        slots = lots["slot"].to_numpy()
        return lots.assign(row=self.row[slots], day=self.day[slots])[self.row[slots] >= 0]

    def _take_period(self, period: int, counts: list[Count]) -> None:
        counted = np.concatenate([count.slots for count in counts])
        is_here = np.bincount(self.place[counted], minlength=len(self.place))[self.place] > 0
        self.before[is_here], self.day_before[is_here] = self.on_hand[is_here], self.day[is_here]
        if len(self.gaps) or len(self.recounts):
            self.gaps, self.recounts = (one[~one.index.isin(counted)] for one in (self.gaps, self.recounts))
        first, ended_by = len(self.kept), np.full(len(self.at), -1)
        for count in counts:
            if self.is_current(period):
                self._note_recount(count)
            if len(count.slots) < len(self.at):
                ended_by[self._replaced_by(count, first)] = len(self.kept)
            ended_by[count.slots] = -1
            self._take(count)
        if (self.at < first).any() or (ended_by >= 0).any() or len(counts) > 1:
            self._fill_gaps(period, first, ended_by)
        days = (self.day - self.day_before)[counted] / np.timedelta64(1, "D")
        self._days_between[counted] = np.where(days > 0, days, 1)

    def _take(self, count: Count) -> None:
        slots = count.slots
        is_same_day = self.day[slots] == count.days
        # A blank makes a series unknown, unless it was counted on that day. A row's date may be an old one.
        used = ~(np.isnan(count.on_hand) & is_same_day & (count.delivery.mode != "replace"))
        used &= (count.days.min() == count.days.max()) | ~(self.day[slots] > count.days)
        slots = slots[used]
        if self._is_general.any() and not self._is_general.all() and not count.is_omitted:
            # Where sales have no locations, a count without one totals those with one, so only the newer holds.
            other_sort = (self._is_general != self._is_general[count.slots[0]]) & (
                self._area == self._area[count.slots[0]]
            )
            self._forget(other_sort & np.isin(self.row, self.row[slots]) & (self.row >= 0))
        self.on_hand[slots], self.day[slots], self.at[slots] = (
            count.on_hand[used].clip(0),
            count.days[used],
            len(self.kept),
        )
        self._was_listed[slots] |= not count.is_omitted
        self.kept.append(count)

    def _forget(self, slots: BoolArray) -> None:
        self.on_hand[slots], self.day[slots], self.at[slots] = np.nan, NO_DAY, -1

    def _replaced_by(self, count: Count, first: int) -> BoolArray:
        """The slots in the scope of a count that replaces. The period's counts start at position `first`."""
        new = count.delivery
        if new.mode != "replace" and not count.is_whole:
            return np.zeros(len(self.at), bool)
        within = np.isin(self.place, self.place[count.slots]) | (new.scope in ("source", "everything"))
        # Whoever answers that there is none of what a count lacks was asked about the other stock areas too.
        within &= ((self._area == self._area[count.slots[0]]) | (new.mode_from == "answer")) & (self.at >= 0)
        if new.mode_from in ("answer", "habit"):
            # The answer was about what no count of the period has.
            within &= self.at < first
        owners = {at: self.kept[at].delivery for at in np.unique(self.at[within])}
        ended = [at for at, one in owners.items() if (count.is_whole if one == new else new.replaces(one))]
        return within & np.isin(self.at, ended)

    def _note_recount(self, count: Count) -> None:
        earlier = np.flatnonzero((self.day == count.days.max()) & (self.on_hand > 0))
        if not len(earlier := earlier[np.isin(self._shelf[earlier], self._shelf[count.slots])]):
            return
        new = pd.Series(count.on_hand, count.slots).reindex(earlier)
        again = pd.DataFrame(
            {"count": len(self.kept), "first": self.at[earlier], "was": self.on_hand[earlier]}, earlier
        )
        place = self.place[earlier]
        is_all, differs = (
            new.notna().groupby(place).transform("all"),
            (new != again["was"]).groupby(place).transform("any"),
        )
        self.recounts = pd.concat([self.recounts, again[is_all.astype(bool) & differs.astype(bool)]])

    def _fill_gaps(self, period: int, first: int, ended_by: IntArray) -> None:
        """Decide about the slots that the period's counts, from position `first` on, lack."""
        own_count = self._main_counts(period, first)
        any_count = pd.Series(own_count).groupby(self.place).transform("max").to_numpy()
        is_ended = ended_by >= 0
        self._forget(is_ended & ((any_count < 0) | (self.row < 0)))
        by = np.select([is_ended, own_count >= 0], [ended_by, own_count], any_count)
        day = self._days_at_locations(by)
        # A count made in this period may have come with the one before, and then says nothing of a later one's gaps.
        is_lacked = (self.at < first) | (~self._came_with(period)[self.at] & (self.day < day))
        slots = np.flatnonzero((any_count >= 0) & (self.row >= 0) & (is_lacked | is_ended))
        slots = slots[(self.at[slots] >= 0) | ~np.isin(self.row[slots], self.row[self._was_listed])]
        if self.panel.grain == "day":
            slots = slots[is_ended[slots] | self._is_due(period)[slots]]
        if not len(slots):
            return
        is_ended, place, rows = is_ended[slots], self.place[slots], self.row[slots]
        by, day, files = by[slots], day[slots], [one.delivery for one in self.kept[first:]]
        zeroes = np.array([one.lists_zeroes for one in self.kept[first:]])[by - first]
        mode_from = np.array([one.mode_from or "" for one in files])[by - first]
        is_part = np.array([one.is_said_to_be("update") for one in files])[by - first]
        is_all = np.array([one.is_said_to_be("replace") for one in files])[by - first]

        left, allowance, unsure = self._left(slots, day)
        has_sold_out = (left - self._most_expired(slots, day) * ~zeroes <= allowance) & (own_count[slots] >= 0)
        if self.arrivals is None:
            has_sold_out &= left >= -allowance
        # Of a series that no count has ever listed, nothing is known but that it sells.
        is_new = ~self._was_listed[slots] & ~(left > allowance)
        last = max(self.panel.periods - 1 + period, 0)
        sells = (self.panel.sales[rows, max(last + 1 - self.panel.calendar.of_weeks(1), 0) : last + 1] > 0).any(axis=1)
        unexplained = np.where(is_new, sells & ~(left >= -allowance), ~has_sold_out & ~np.isnan(left))
        # A stock area that was empty, and is no longer counted, is out of use.
        unexplained &= is_new | (own_count[slots] >= 0) | (self.on_hand[slots] != 0)
        many = np.bincount(place, unexplained)[place]
        is_many = (many >= MANY) & (many >= MANY_SHARE * np.bincount(self.place)[place])
        # A shelf that runs out sells unevenly, so a week's total may all have gone before the count.
        could_sell = ~zeroes & ~is_new & ~is_many & (own_count[slots] >= 0) & (left <= allowance + unsure)
        has_sold_out, unexplained = has_sold_out | (unexplained & could_sell), unexplained & ~could_sell
        is_gone = is_ended & ~(is_many & np.isin(mode_from, ("name", "habit")))
        # A count that lists no zeroes, and most of what is sold, is taken to leave out only what is not there.
        is_emptied = np.where(is_new, ~zeroes & ~is_part & (is_all | self._lists_most(first)[place]), has_sold_out)
        is_emptied |= is_gone & (~zeroes | is_all) & ~is_new
        if self.is_current(period):
            in_doubt = unexplained & np.where(is_new, is_many & ~zeroes & ~is_all, ~is_gone) & ~is_part
            gaps = pd.DataFrame({"count": by, "is_emptied": is_emptied}, slots)[in_doubt]
            self.gaps = pd.concat([self.gaps.drop(slots, errors="ignore"), gaps]) if len(self.gaps) else gaps
        self._forget(np.isin(np.arange(len(self.at)), slots[(is_gone | is_new) & ~is_emptied]))
        for position in np.unique(by[is_emptied]):
            own = is_emptied & (by == position)
            omitted = {"slots": slots[own], "on_hand": np.zeros(own.sum()), "days": day[own], "is_omitted": True}
            self._take(replace(self.kept[position], lots=None, **omitted))

    def _is_due(self, period: int) -> BoolArray:
        """Whether each slot's turn has come, in a shop that counts weekly or an aisle a day, and spot checks too."""
        usual = pd.Series(self._days_between).groupby(self._shelf).transform("median").clip(upper=DAYS_A_WEEK)
        age = (np.datetime64(self.panel.as_of) + period - self.day) / np.timedelta64(1, "D")
        return np.asarray(~(age < usual.to_numpy()))

    def _came_with(self, period: int) -> BoolArray:
        """For each count, whether it came with the period's sales, or later."""
        own = self.panel.calendar.shift(self.panel.as_of, period)
        return np.array([(one.delivery.as_of or own) >= own for one in self.kept])

    def _days_at_locations(self, by: IntArray) -> DateArray:
        """For each slot, the day on which the count at a position was made at its location. Shops have their own."""
        days = np.full(len(by), NO_DAY)
        for position in np.unique(by[by >= 0]):
            count, latest = self.kept[position], np.full(self.place.max() + 1, NO_DAY)
            np.fmax.at(latest, self.place[count.slots], count.days)
            days[by == position] = np.where(np.isnat(latest), count.days.max(), latest)[self.place[by == position]]
        return days

    def _main_counts(self, period: int, first: int) -> IntArray:
        """For each slot, the position of the period's largest count of its area at its location; -1 for none.

        A recount that came with the period before is no count of this one, though it was made in it.
        """
        came_with_it = self._came_with(period)
        main, size = np.full(self._shelf.max() + 1, -1), np.zeros(self._shelf.max() + 1, int)
        for position, count in enumerate(self.kept[first:], first):
            rows = np.bincount(self._shelf[count.slots], minlength=len(size)) * came_with_it[position]
            main, size = np.where(rows >= size.clip(1), position, main), np.maximum(rows, size)
        return main[self._shelf]

    def _left(self, slots: IntArray, days: DateArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """What each slot should still hold on a day, or NaN; by how much that may be wrong; and the estimated sales.

        Those are the part of the day's own period that was put after it.
        """
        rows, since = self.row[slots], self.day[slots]
        sold, variance = self.sales.between(rows, since, days)
        came = np.zeros(len(slots))
        if self.arrivals is not None:
            # Goods go to the part of a series that is still counted, such as its new code, if there is one.
            is_alone = np.bincount(self.row[(self.row >= 0) & (self.at >= 0)], minlength=len(self.panel))[rows] <= 1
            pairs = (
                pd.DataFrame({"row": rows, "since": since, "until": days})[is_alone].reset_index().merge(self.arrivals)
            )
            pairs = pairs[(pairs["day"] > pairs["since"]) & (pairs["day"] <= pairs["until"])]
            came += np.bincount(pairs["index"], pairs["quantity"], len(slots))
        allowance = SHRINKAGE * sold + (sold > 0) + 2 * np.sqrt(variance)
        return self.on_hand[slots] + came - sold, allowance, np.abs(self.sales.to_period_end(rows, days)[1])

    def _most_expired(self, slots: IntArray, days: DateArray) -> FloatArray:
        """What each slot may have lost to expiry between its last count and a day."""
        place = np.full(len(self.row), -1)
        place[slots] = np.arange(len(slots))
        lots, rows, since = self.lots(np.where(place >= 0, self.at, -1)), self.row[slots], self.day[slots]
        lots = lots.assign(slot=place[lots["slot"]])
        goods = perishables(self.panel, rows, self.on_hand[slots], lots, since, days)
        if goods is None or self.arrivals is None:
            return np.zeros(len(slots))
        came = pd.DataFrame({"row": rows}).reset_index().merge(self.arrivals)
        return goods.most_expired(since, days, came.assign(row=came["index"]))

    def _lists_most(self, first: int) -> BoolArray:
        """For each location, whether the period's counts have most of the series that it sells."""
        is_live = np.append(live_series(self.panel), False)[self.row]
        listed = np.isin(self.row, self.row[self.at >= first])
        return np.asarray(np.bincount(self.place, is_live & listed) > np.bincount(self.place, is_live & ~listed))
