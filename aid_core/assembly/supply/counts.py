"""Counts of stock, each on its day, and the latest for each series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.lists import UNLISTED, Change, Effects, Lists
from aid_core.assembly.matching import at_only_location
from aid_core.assembly.numbering import Numbering
from aid_core.compute.digests import digest
from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.periods import DAYS_A_WEEK, week_end
from aid_core.domain.problems import counted, some_of

# A count this many days from a week's end stands for it: it was made on Monday morning, or before a closed Sunday.
NEAR = 1
NO_DAY = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Count:
    """One file's count of one time. `days` differ only where the file gives each series a date of its own.

    Attributes:
        rank: The day by which it is put in order with the others.
        lists_zeroes: Whether its file has any zero.
        lists_changes: Whether its file is a history that names a series only on the days on which its stock changed.
    """

    delivery: Delivery
    series: IntArray
    on_hand: FloatArray
    days: DateArray
    rank: np.datetime64
    lists_zeroes: bool
    lists_changes: bool = False


@dataclass
class Counts:
    """The counts that a plan may see. Arrays are by the series of `numbering`.

    Attributes:
        kept: Every count, oldest first.
        waiting: The deliveries with a count that is later than the week.
        undated: The week's own deliveries that give no date.
        latest: Each series' latest count as a position in `kept`, or -1. `on_hand` and `day` are that count's.
        full: For each series, likewise the count that is its list, which a recount does not change.
        omitted: By position in `kept`, the locations at which that count is a list that leaves out zeroes.
    """

    numbering: Numbering
    kept: list[Count]
    waiting: list[Delivery]
    undated: list[Delivery] = field(default_factory=list)
    effects: Effects = field(default_factory=Effects)
    latest: IntArray = field(default_factory=lambda: np.zeros(0, np.int32))
    full: IntArray = field(default_factory=lambda: np.zeros(0, np.int32))
    on_hand: FloatArray = field(default_factory=lambda: np.zeros(0))
    day: DateArray = field(default_factory=lambda: np.zeros(0, "datetime64[D]"))
    omitted: dict[int, IntArray] = field(default_factory=dict)

    @property
    def keys(self) -> pd.DataFrame:
        """The series that have a count in force."""
        return self.numbering.keys[self.latest >= 0]

    @property
    def in_force(self) -> list[Delivery]:
        """The deliveries of the latest counts."""
        return [self.kept[at].delivery for at in np.unique(self.latest[self.latest >= 0])]


def counts_as_of(
    delivered: Delivered, deliveries: Sequence[Delivery], as_of: date, only_location: str | None = None
) -> Counts:
    """Apply the counts in the order of their days, so that an old one never takes the place of a newer."""
    counts = Counts(Numbering(), [], [])
    end = np.datetime64(week_end(as_of))
    kept: dict[str, Count] = {}
    newest: np.datetime64 = np.datetime64(date.min)
    for before, delivery in zip([None, *deliveries], deliveries, strict=False):
        if delivery.legacy and not delivery.changed_data and before and before.digest == delivery.digest:
            continue
        week = delivery.as_of or as_of
        rows = at_only_location(delivered.rows(delivery), only_location)
        days = rows["date"].to_numpy().astype("datetime64[D]") if "date" in rows else np.full(len(rows), NO_DAY)
        dated = ~np.isnat(days)
        days = np.where(dated, days, np.datetime64(min(week_end(week), delivery.received_on or date.max)))
        # A count made early in the next week serves this one if it came with this one's sales.
        reach = DAYS_A_WEEK - 1 - NEAR if week <= as_of else NEAR
        usable = np.where(dated, days <= end + reach, week <= as_of)
        if not usable.all():
            counts.waiting.append(delivery)
        if week == as_of and not dated.any() and not delivery.legacy:
            counts.undated.append(delivery)
        series, on_hand = counts.numbering.of(rows)[usable], rows["on_hand"].to_numpy(float)[usable]
        # An undated recount is newer than whatever came before it for the week.
        least = np.datetime64(date.min) if dated.any() else min(newest, np.datetime64(week_end(week)) + DAYS_A_WEEK - 1)
        found = list(_by_time(delivery, series, on_hand, days[usable], least))
        if len(found) > 1 and found[0].lists_zeroes and _are_changes(found, counts.numbering):
            found = [replace(count, lists_changes=True) for count in found]
        for count in found:
            # A history that is exported anew each week repeats its counts, and they are kept once.
            again = digest(count.rank, count.series, delivery.name if dated.any() else delivery.delivery)
            kept.pop(again, None)
            kept[again] = count
            newest = max(newest, count.rank)
    counts.kept = sorted(kept.values(), key=lambda count: count.rank)
    _apply(counts)
    return counts


def _by_time(
    delivery: Delivery, series: IntArray, on_hand: FloatArray, days: DateArray, least: np.datetime64
) -> Iterator[Count]:
    if not len(series):
        return
    zeroes = bool((on_hand == 0).any())
    if days.min() < days.max() and np.bincount(series).max() == 1:
        yield Count(delivery, series, on_hand, days, days.max(), zeroes)
        return
    order = np.argsort(days, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(days[order].view(np.int64))) + 1):
        day = days[part[0]]
        yield Count(delivery, series[part], on_hand[part], np.broadcast_to(day, len(part)), max(day, least), zeroes)


def _are_changes(history: Sequence[Count], numbering: Numbering) -> bool:
    """Whole counts repeat a figure that has not changed. A log of changes skips the series until it changes."""
    turn, seen = np.zeros(len(numbering.locations), int), np.zeros(len(numbering.place), int)
    last, skips, repeats = np.full(len(seen), np.nan), 0, 0
    for count in history:
        series, place = count.series, numbering.place[count.series]
        turn[place] += 1
        skips += int(np.count_nonzero((seen[series] > 0) & (seen[series] < turn[place] - 1)))
        repeats += int(np.count_nonzero(last[series] == count.on_hand))
        seen[series], last[series] = turn[place], count.on_hand
    return skips >= repeats


def _apply(counts: Counts) -> None:
    numbering, lists = counts.numbering, Lists(counts.numbering)
    counts.latest, counts.full = numbering.grown(counts.latest, -1), numbering.grown(counts.full, -1)
    counts.on_hand, counts.day = numbering.grown(counts.on_hand, np.nan), numbering.grown(counts.day, NO_DAY)
    numbers = np.array([count.delivery.delivery for count in counts.kept])
    for at, count in enumerate(counts.kept):
        change = lists.take(count.delivery, count.series)
        _describe(counts, count, change, lists.locations(count.series[change.whole]))
        dropped = change.dropped
        if count.lists_changes:
            dropped = dropped[numbers[counts.latest[dropped]] != count.delivery.delivery]
        elif change.whole.any() and not count.lists_zeroes and not count.delivery.legacy:
            counts.omitted[at] = np.unique(numbering.place[count.series[change.whole]])
        counts.latest[dropped], counts.full[lists.member == UNLISTED] = -1, -1
        counts.full[count.series[change.whole]] = at
        used: BoolArray = change.whole | ~np.isnan(count.on_hand)
        if count.days[0] != count.days.min() or count.days[0] != count.days.max():
            used &= (counts.latest[count.series] < 0) | ~(counts.day[count.series] > count.days)
        series = count.series[used]
        counts.latest[series], counts.on_hand[series], counts.day[series] = at, count.on_hand[used], count.days[used]


def _describe(counts: Counts, count: Count, change: Change, locations: list[str]) -> None:
    delivery, before = count.delivery, counts.latest[count.series]
    others = Change(change.whole, change.dropped, [one for one in change.replaced if one != delivery])
    earlier = ", and earlier counts" if delivery.delivery in counts.effects.words else ""
    counts.effects.words[delivery.delivery] = f"counted on {count.days.max()}: {others.words(locations)}{earlier}"
    differ = (before >= 0) & (counts.day[count.series] == count.days) & (counts.on_hand[count.series] != count.on_hand)
    undone = (counts.kept[at].delivery for at in np.unique(before[differ & change.whole]))
    rivals = [one for one in undone if one.batch == delivery.batch and not one.is_namesake(delivery)]
    if rivals and not delivery.legacy:
        message = (
            f"it came with {some_of(one.name for one in rivals)}, and has other figures for the same day in "
            f"{counted(differ.sum(), 'row')}. As the later file, it is the one used. If that is wrong, give each "
            "count its date; if they are parts of one stock, add them up in one file."
        )
        counts.effects.warn(delivery, "two_counts", message)
