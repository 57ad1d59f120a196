"""The stock balance: the new count, less the old one, plus the sales between them, is what must have arrived.

It judges whole deliveries, since counts are noisy. It speaks only of the time after the last word of a person or a
file on each line, so it overrules neither.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.periods import DAYS_A_WEEK
from aid_core.orders.book import Book
from aid_core.orders.events import DAY, INFERRED, Action, as_days, as_numbers, events, joined
from aid_core.orders.evidence import DEGREES, Evidence
from aid_core.orders.expiry import Perishables, unexplained

# The chance that a delivery is in a count before the count is looked at, and the chance at which it is taken to be.
# So one that is due has come unless the count says otherwise, and any other only if the count says so.
DUE, OVERDUE, DUE_THAT_DAY, NEARLY_DUE, EARLY = range(5)
PRIORS = np.array([(0.85, 0.25), (0.5, 0.7), (0.5, 0.6), (0.15, 0.7), (0.03, 0.5)])
NEARLY_DUE_DAYS = 3
# The variance of a series' balance, for each unit that went through it, is learned for each location between these
# limits. The upper one is about that by which two weeks' sales differ.
NOISE = 0.02, 2.0
# It is learned from so many of the latest days on which anything was counted.
NOISE_COUNTS = 35
# Miscounts and shrinkage grow with the stock, so a large figure that is out at all is out by about this share.
SLIP = 0.03
# Goods that are there before an order's day may be those of an order that is not on record. They are taken for this
# order only if its quantities explain them better than any usual order's would, by this log likelihood ratio
# for each week that they are early, and once more while orders from before the ledger began may be coming.
OWN_GOODS = 2.5
# A difference of so many standard deviations is no noise.
CLEAR = 3
# Less of a delivery than the first share is nothing, and more than the second is the delivery.
SOME, MOST = 0.15, 0.5

# The records of `_Balance`. `at` is a record's position, and `since` and `until` are the days of its series' counts.
Goods = Any
_DAYS = ("after", "by", "expected", "recorded", "day", "due", "unlisted_on", "untold_until", "since", "until")
_NUMBERS = (*_DAYS, "quantity", "event")
_FIELDS = [
    *((name, float) for name in _NUMBERS),
    *((name, int) for name in ("at", "line", "row", "order", "delivery", "state")),
    *((name, bool) for name in ("awaited", "doubt", "was_late")),
]


@dataclass(frozen=True)
class Interval:
    """From one count to the next. Arrays are by series, with NaT and NaN for one that lacks either count.

    Attributes:
        arrived: What must have come after the day `since`, and by the end of `day`.
        turnover: The units whose miscounting and shrinkage make that uncertain. `sold` are most of them.
        variance: What sales that are only estimated add to that.
        perishables: What may have expired, so that more came than it seems. None if all goods keep.
    """

    since: DateArray
    day: DateArray
    arrived: FloatArray
    sold: FloatArray
    turnover: FloatArray
    variance: FloatArray
    perishables: Perishables | None = None


def open_to_revision(book: Book, start: date) -> pd.DataFrame:
    """The book's inferences about the days after `start`."""
    standing = book.standing
    is_recent = np.isin(standing["action"], INFERRED) & (standing["day"].to_numpy() > np.datetime64(start))
    if not is_recent.any():
        return standing.head(0)
    answered = standing["day"].where(standing["origin"] == "person").groupby(standing["line"]).transform("max")
    # What a person said of the rest of a line takes for granted that a part of it had come.
    is_built_on = (standing["action"] == Action.PARTLY_ARRIVED) & (standing["day"] <= answered.to_numpy())
    return standing[is_recent & ~is_built_on]


def inferences(
    book: Book,
    row_of: pd.Series,
    place: IntArray,
    pack: FloatArray,
    intervals: Iterable[Interval],
    start: date,
    end: date,
) -> pd.DataFrame:
    """The events that bring the book's inferences up to date. Those for the days up to `start` stand.

    Args:
        row_of: Each line's series, or -1. `place` numbers each series' location, and `pack` is its pack size.
        end: The last day of the sales. What was due by then, and of which no count can tell, came when it was due.
    """
    old = open_to_revision(book, start)
    balance = _Balance(book.without(old), row_of, place, pack, as_numbers(np.array([end], DAY))[0])
    for interval in intervals:
        balance.judge(interval)
    new = balance.finish()
    facts = ["line", "action", "day", "quantity", "refers"]
    was, wanted = (pd.util.hash_pandas_object(one[facts].fillna({"refers": 0}), index=False) for one in (old, new))
    new = new[~wanted.isin(was)]
    keys = book.keys.loc[new["line"]].set_axis(new.index)
    return joined(book.reversal(old[~was.isin(wanted)]), events(keys, **new[facts[1:]]))


@dataclass
class _Balance:
    """Goes through the counts in turn. Days are numbers here, and NaN is none.

    `goods` has a record for the open part of each line, and for each arrival of which only limits are known. Such
    goods come `after` one day and `by` another, if any. They are `expected` on a day, unless they are in `doubt`.
    Once they have come they are no longer `awaited`, and have their `day`, as recorded arrivals do from the start.
    Such an arrival also has the day on which it was `due`, unless it may have been cancelled.
    """

    book: Book
    row_of: pd.Series
    place: IntArray
    pack: FloatArray
    end: float
    found: list[tuple[IntArray, IntArray, FloatArray, FloatArray]] = field(default_factory=list)
    ratios: list[FloatArray] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.goods = goods = np.concatenate([self._open_lines(), self._arrivals()]).view(np.recarray)
        goods.at, keys = np.arange(len(goods)), self.book.keys
        order = keys.groupby(["purchase_order", "location"], sort=False).ngroup().to_numpy()
        goods.order = order[keys.index.get_indexer(goods.line)]
        facts = np.nan_to_num(np.c_[goods.order, goods.expected, goods.by, goods.doubt], nan=-1)
        goods.delivery = np.unique(facts, axis=0, return_inverse=True)[1]

    def judge(self, interval: Interval) -> None:
        """Settle what a count tells."""
        goods = self.goods
        goods.since, goods.until = (
            np.append(as_numbers(days), np.nan)[goods.row] for days in (interval.since, interval.day)
        )
        lines = goods[goods.awaited & (goods.after < goods.until)]
        before = (lines.by <= lines.since) | (~lines.doubt & (lines.expected <= lines.since))
        certain = before | ((lines.by <= lines.until) & ~np.isnan(lines.recorded))
        self._arrive(lines, certain, np.where(lines.doubt & np.isnan(lines.recorded), np.nan, lines.expected))
        known = goods[(goods.day > goods.since) & (goods.day <= goods.until)]
        arrived = interval.arrived - np.bincount(known.row, known.quantity, len(self.place))
        lines = lines[~certain]
        lines = lines[np.argsort(np.abs(lines.expected - lines.until), kind="stable")]
        lines.delivery, first = pd.factorize(lines.delivery)[0], np.unique(lines.delivery, return_index=True)[1]
        expired = self._most_expired(interval, lines)
        evidence = Evidence.of(lines.row, lines.delivery, lines.quantity, arrived, expired)
        misfit = unexplained(arrived, expired) ** 2
        misfit[evidence.series] = (evidence.misfit**2).min(axis=1, initial=np.inf)
        self.ratios.append(np.maximum(misfit - interval.variance, 0) / interval.turnover)
        if not len(lines):
            return
        variance, lines.state = self._variance(interval), self._state(lines)
        prior, needed = PRIORS[lines.state[np.sort(first)]].T
        came = (evidence.chances(prior, variance) > needed)[lines.delivery]
        brought = np.bincount(lines.row, lines.quantity * came, len(arrived))
        left = unexplained(arrived - brought, expired)[lines.row] + lines.quantity * came
        self._settle(lines, came, left, variance[lines.row], interval.sold[lines.row])

    def finish(self) -> pd.DataFrame:
        """`line, action, day, quantity, refers` of all the events, with those for what no count has told of."""
        lines = self.goods[self.goods.awaited]
        is_due = np.isnan(lines.by) & (~lines.doubt | (lines.unlisted_on > lines.after)) & (lines.expected <= self.end)
        self._arrive(lines, is_due | ~np.isnan(lines.recorded), lines.expected)
        at, action, day, quantity = map(np.concatenate, zip(*self.found, strict=True))
        facts = {"line": self.goods.line[at], "action": action.astype(np.int8), "day": as_days(day)}
        return pd.DataFrame(facts | {"quantity": quantity, "refers": self.goods.event[at]})

    def _open_lines(self) -> Goods:
        book, lines = self.book, self.book.lines

        def last(*actions: Action) -> FloatArray:
            return as_numbers(book.last_day(*actions))

        told = last(Action.LISTED, Action.RECEIVED, Action.CONFIRMED, Action.MISSED, Action.PARTLY_ARRIVED)
        after = np.fmax(told, last(Action.PLACED, Action.AMENDED, Action.RESCHEDULED) - 1)
        due = as_numbers(lines["due"])
        # Where someone records an order's receipts, what they did not record is not taken to have come.
        order = lines.groupby(["purchase_order", "location"], sort=False).ngroup().to_numpy()
        has_receipts = np.isin(order, order[~np.isnan(last(Action.RECEIVED))])
        return _goods(
            line=lines.index,
            row=self.row_of.reindex(lines.index),
            quantity=lines["open"],
            after=after,
            expected=np.where(due <= after, after + 1, due),
            doubt=(due <= after) | has_receipts,
            unlisted_on=as_numbers(self._unlisted_on()),
            untold_until=self._untold_until,
            awaited=True,
        )[lines["open"].to_numpy() > 0]

    def _unlisted_on(self) -> pd.Series:
        """By line, the day of the first list that lacked it once it was due. That later ones do is no news."""
        book = self.book
        lacked = book.standing.loc[book.standing["action"] == Action.UNLISTED, ["line", "day"]]
        lacked = lacked.join(book.lines[["due", "listed_on"]], on="line")
        lacked = lacked[(lacked["day"] >= lacked["due"]) & ~(lacked["day"] < lacked["listed_on"])]
        return lacked.groupby("line")["day"].min().reindex(book.lines.index)

    @cached_property
    def _untold_until(self) -> pd.Series:
        """By line, the day until which goods like its own may come that are not on record.

        Such are the orders that were under way when the ledger began. If a list gave them, that is still so of those
        that came just before it was made.
        """
        lines, standing = self.book.lines, self.book.standing
        listed = np.fmin.reduce(as_numbers(standing["day"][standing["action"] == Action.LISTED]), initial=np.nan)
        placed_on, due = as_numbers(lines["placed_on"]), as_numbers(lines["due"])
        days = np.nanmin(placed_on, initial=np.inf) + due - placed_on - 1 if np.isnan(listed) else listed + 1
        return pd.Series(days, lines.index)

    def _arrivals(self) -> Goods:
        arrivals = self.book.arrivals
        day, after, by = (as_numbers(arrivals[name]) for name in ("day", "after", "by"))
        row = self.row_of.reindex(arrivals["line"]).to_numpy()
        has_left_a_list = arrivals["action"].to_numpy() != Action.RECEIVED
        return _goods(
            line=arrivals["line"],
            row=row,
            event=arrivals["event"],
            quantity=arrivals["quantity"],
            after=after,
            by=by,
            recorded=day,
            expected=np.where(np.isnan(day), by, day),
            doubt=np.isnan(day),
            # What a list had as overdue is as likely to have come after a count as before it.
            was_late=has_left_a_list & (day <= after + 1),
            due=np.where(np.isnan(day), np.nan, as_numbers(self.book.lines["due"].reindex(arrivals["line"]))),
            untold_until=self._untold_until.reindex(arrivals["line"]) - has_left_a_list,
            awaited=~np.isnan(by),
            day=np.where(np.isnan(by), day, np.nan),
        )[row >= 0]

    def _most_expired(self, interval: Interval, lines: Goods) -> FloatArray:
        if interval.perishables is None:
            return np.zeros(len(self.place))
        known = self.goods[~np.isnan(self.goods.day) & (self.goods.row >= 0)]
        days = as_days(np.r_[known.day, np.maximum(lines.expected, lines.since + 1)])
        came = {"row": np.r_[known.row, lines.row], "day": days, "quantity": np.r_[known.quantity, lines.quantity]}
        return interval.perishables.most_expired(interval.since, interval.day, pd.DataFrame(came))

    def _state(self, lines: Goods) -> IntArray:
        """Each line's row in `PRIORS`."""
        # A count in the new period may have been made before that day's goods came.
        days_early = lines.expected - lines.until + (lines.until > self.end)
        is_lacked = (lines.unlisted_on <= lines.until) & (lines.unlisted_on > lines.after)
        states = {
            DUE: is_lacked | ((days_early <= 0) & ~lines.doubt & ~lines.was_late),
            # Goods that are known to have come are no likelier than others to have come before they were due.
            OVERDUE: (days_early <= 0) | (~np.isnan(lines.by) & ~(lines.due > lines.until)),
            DUE_THAT_DAY: lines.expected == lines.until,
            NEARLY_DUE: days_early <= NEARLY_DUE_DAYS,
        }
        return np.select(list(states.values()), list(states), EARLY)

    def _variance(self, interval: Interval) -> FloatArray:
        """Of each series' balance, from what no delivery explains at its location, in this count and those before."""
        recent = self.ratios[-NOISE_COUNTS:]
        ratios, place = np.concatenate(recent), np.tile(self.place, len(recent))
        ratios, place, places = ratios[~np.isnan(ratios)], place[~np.isnan(ratios)], self.place.max() + 1
        size = np.bincount(place, minlength=places)
        median = pd.Series(ratios).groupby(place).median().reindex(range(places), fill_value=0).to_numpy()
        # The median of a squared normal is 0.455 of its variance. Two series' worth of doubt is added.
        noise = ((median / 0.455 * size + 1) / (size + 2)).clip(*NOISE)
        # However little a series sells, it is out as often as the others are: by a unit, and by a share of its size.
        off = np.bincount(place, ratios > 0, places) / size.clip(1)
        slip = 1 + (SLIP * interval.turnover) ** 2
        return np.asarray(noise[self.place] * interval.turnover + off[self.place] * slip + interval.variance)

    def _settle(self, lines: Goods, came: BoolArray, left: FloatArray, variance: FloatArray, sold: FloatArray) -> None:
        """`left` is what must have come beside the other deliveries that did."""

        def total(values: FloatArray | BoolArray) -> FloatArray:
            return np.bincount(lines.delivery, values)[lines.delivery]

        quantity, slack = lines.quantity, np.minimum(2 * np.sqrt(variance), lines.quantity / 2)
        seen = left.clip(0, quantity).round(9)
        seen = np.select([seen < slack, quantity - seen < slack, quantity % 1 == 0], [0, quantity, seen.round()], seen)
        share, noise = total(seen) / total(quantity), CLEAR * np.sqrt(total(variance))
        is_short = (total(quantity - left) > noise) & (total(left) > noise)
        is_open, is_due = np.isnan(lines.by), lines.state <= OVERDUE
        is_part = is_open & is_due & is_short & (share >= SOME) & (share <= MOST)
        came = (came | (is_due & is_short & (share > MOST))) & ~is_part

        is_early = came & ~is_due & (lines.expected > lines.until)
        may_be_untold = lines.since < lines.untold_until
        has_come_before = total(np.isin(lines.row, self.goods.row[~np.isnan(self.goods.day)])) > 0
        weeks_early = ((lines.expected - lines.until) / DAYS_A_WEEK).clip(1)
        own = total(self._own_goods(lines, left, variance, sold))
        is_routine = (lines.state == NEARLY_DUE) & has_come_before & ~may_be_untold
        came &= ~(is_early & (own < OWN_GOODS * (weeks_early * ~is_routine + may_be_untold)))
        # Goods that are not on record would look the same, and nobody is asked about a line that has ended.
        came &= ~(may_be_untold & (lines.due > lines.until))
        self._note(lines, is_early & is_open & ~came, Action.SUSPECTED, lines.until, quantity)

        day = np.minimum(np.maximum(lines.expected, lines.since + 1), lines.until)
        self._arrive(lines, came, day, np.where(is_short, seen, quantity))
        self._note(lines, is_part & (seen > 0), Action.PARTLY_ARRIVED, day, seen)
        is_late = ~came & (lines.expected <= lines.until) & is_due
        self._note(lines, is_late & is_open & ~lines.doubt & ~is_part, Action.MISSED, lines.until, quantity)
        lines.quantity, lines.doubt = quantity - seen * is_part, lines.doubt | is_open
        lines.after, lines.expected, lines.awaited = lines.until, lines.until + 1, lines.quantity > 0
        late = lines[is_late | is_part]
        late.delivery = self.goods.delivery[late.at]
        self.goods[late.at] = late

    def _own_goods(self, lines: Goods, left: FloatArray, variance: FloatArray, sold: FloatArray) -> FloatArray:
        """Each line's log likelihood ratio against another week's order, which differs as two weeks' sales do."""
        misfit, other = (left - lines.quantity) ** 2, variance + 2 * sold
        # Orders in large packs are much the same every week.
        finest = np.maximum(variance, self.pack[lines.row] ** 2 / (2 * np.pi))
        own = -(DEGREES + 1) / 2 * np.log1p(misfit / (DEGREES * variance))
        return np.asarray((np.log(other / finest).clip(0) / 2 + own + misfit / other / 2).clip(-CLEAR, CLEAR))

    def _arrive(self, lines: Goods, which: BoolArray, day: FloatArray, seen: FloatArray | None = None) -> None:
        """Some of the goods came on these days, or not at all where that is NaN."""
        self.goods.awaited[lines.at[which]], self.goods.day[lines.at[which]] = False, day[which]
        came, is_open = which & ~np.isnan(day), np.isnan(lines.by)
        self._note(lines, came & is_open, Action.ARRIVED, day, lines.quantity if seen is None else seen)
        self._note(lines, came & ~is_open & (day != lines.recorded), Action.DATED, day, lines.quantity)

    def _note(self, lines: Goods, which: BoolArray, action: Action, day: FloatArray, quantity: FloatArray) -> None:
        self.found.append((lines.at[which], np.full(which.sum(), action), day[which], quantity[which]))


def _goods(**fields: Any) -> Goods:
    """Records with these fields. The others are NaN, 0 or false."""
    goods = np.zeros(len(fields["line"]), _FIELDS)
    for name, values in (dict.fromkeys(_NUMBERS, np.nan) | fields).items():
        goods[name] = values
    return goods
