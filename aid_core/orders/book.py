"""Lines with their events, and the state that follows from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from aid_core.compute.kernels import plain
from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.orders.events import (
    DAY,
    EVENT_COLUMNS,
    LINE_COLUMNS,
    LINE_KEY,
    QUOTED,
    Action,
    Cause,
    as_days,
    as_numbers,
    events,
    joined,
    typed,
)
from aid_core.orders.replay import replay

# What an event has once it is recorded. `change` numbers the changes in the order in which they were committed.
RECORDED = {"event": "int64", "line": "int64", "change": "int64", "origin": "str", "delivery": "float64"}
_DAY, _NO_DAY = np.timedelta64(1, "D"), np.datetime64("NaT", "s")


@dataclass(frozen=True)
class Book:
    """Some or all of the ledger.

    Attributes:
        keys: The `LINE_COLUMNS`, by line.
        history: Every event of those lines, with the `RECORDED` and the `EVENT_COLUMNS`.
        version: The ledger's last change when this was read.
    """

    keys: pd.DataFrame = field(default_factory=lambda: typed(pd.DataFrame(), LINE_COLUMNS))
    history: pd.DataFrame = field(default_factory=lambda: typed(pd.DataFrame(), RECORDED | EVENT_COLUMNS))
    version: int = 0
    _columns: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def extended(self, new: pd.DataFrame, cause: Cause) -> Self:
        """The book as it would be with these events."""
        if new.empty:
            return self
        line = new[LINE_KEY].merge(self.keys[LINE_KEY].reset_index(names="line"), how="left")["line"].to_numpy(float)
        unknown = new[np.isnan(line)]
        numbers = unknown.groupby(LINE_KEY, sort=False).ngroup() + self.keys.index.to_numpy(int).max(initial=0) + 1
        line = line.copy()
        line[np.isnan(line)] = numbers
        keys = (
            unknown[list(LINE_COLUMNS)].set_axis(numbers.to_numpy()).pipe(lambda rows: rows[~rows.index.duplicated()])
        )
        added = new.assign(
            event=self.history["event"].to_numpy().max(initial=0) + 1 + np.arange(len(new)),
            line=line,
            change=self.version + 1,
            origin=cause.origin,
            delivery=cause.delivery,
        )
        history = pd.concat([self.history, typed(added, RECORDED | EVENT_COLUMNS)], ignore_index=True)
        return type(self)(pd.concat([self.keys, keys]), history, self.version + 1)

    def without(self, some: pd.DataFrame) -> Self:
        """The book as if some of its events had never been."""
        if some.empty:
            return self
        return type(self)(self.keys, self.history[~self.history["event"].isin(some["event"])], self.version)

    def reversal(self, some: pd.DataFrame) -> pd.DataFrame:
        """The events that undo some of its own."""
        if some.empty:
            return joined()
        lines = self.keys.loc[some["line"]].set_axis(some.index)
        return events(lines, Action.REVERSED, some["day"], quantity=some["quantity"], refers=some["event"])

    @cached_property
    def standing(self) -> pd.DataFrame:
        """The events that are not reversed, by line and day.

        Each has the units that it has `taken` off its line, what it left `open`, and the line's `next_due` day.
        """
        event, line, day, action = (self.history[name].to_numpy() for name in ("event", "line", "day", "action"))
        undoing = action == Action.REVERSED
        order = np.lexsort((event, action >= Action.LISTED, day, line))
        is_kept = ~undoing & ~np.isin(event, self.history["refers"].to_numpy()[undoing].astype(np.int64))
        kept = self.history.take(order[is_kept[order]]).reset_index(drop=True)
        days = as_numbers(kept["due"])
        columns = (kept["line"], np.int64), (kept["action"], np.int8), (kept["quantity"], float), (days, float)
        taken, left, due = replay(*(plain(np.asarray(values), dtype) for values, dtype in columns))
        return kept.assign(taken=taken, open=left, next_due=as_days(due))

    @cached_property
    def arrivals(self) -> pd.DataFrame:
        """`event, line, action, quantity, day` of what left the lines. The `day` is null if it seems not to have come.

        Where only limits are recorded, it came `after` one day and `by` another. Both are null if the day is known.
        """
        names = "event", "line", "action", "taken", "day", "due", "next_due", "refers"
        event, line, action, taken, day, guess, due, refers = map(self._column, names)
        at = np.flatnonzero(taken)
        # The last event before each that said that its line was open.
        is_told = np.isin(action, (Action.PLACED, Action.LISTED, Action.CONFIRMED))
        told = np.maximum.accumulate(np.where(is_told, np.arange(len(line)), 0))
        told = told[np.maximum(at - 1, 0)]
        after = np.where(
            (line[told] == line[at]) & (told < at), day[told] - _DAY * (action[told] == Action.PLACED), _NO_DAY
        )
        from_list = np.isin(action[at], (Action.LISTED, Action.DROPPED))
        is_undated = (action[at] == Action.RECEIVED) & ~np.isnat(guess[at])
        # What leaves a list before it is due was more likely cancelled than delivered.
        was_due, when_due = due[at - 1] <= day[at], np.minimum(np.fmax(due[at - 1], after + _DAY), day[at])
        came = np.select(
            [from_list & (was_due | (taken[at] < 0)), from_list, is_undated], [when_due, _NO_DAY, guess[at]], day[at]
        )
        dated = np.full(len(at), _NO_DAY)
        if (is_dating := action == Action.DATED).any():
            datings = pd.Series(day[is_dating], refers[is_dating])
            dated = datings[~datings.index.duplicated(keep="last")].reindex(event[at]).to_numpy()
        has_limits = (from_list | is_undated) & np.isnat(dated) & (taken[at] > 0)
        days = {
            "day": np.where(np.isnat(dated), came, dated),
            "after": np.where(has_limits, after, _NO_DAY),
            "by": np.where(has_limits, day[at], _NO_DAY),
        }
        facts = {"event": event[at], "line": line[at], "action": action[at], "quantity": taken[at]}
        return pd.DataFrame(facts | {name: values.astype(DAY) for name, values in days.items()})

    @cached_property
    def departures(self) -> pd.DataFrame:
        """`line, location, item, day, quantity` of the transfers, at their sources. What was cancelled never left."""
        if self.keys["from_location"].isna().all():
            return pd.DataFrame()
        lines = self.lines.assign(day=self.lines["placed_on"].fillna(self.last_day(Action.SHIPPED)))
        lines = lines.assign(location=lines["from_location"], quantity=lines["received"] + lines["open"])
        lines = lines[lines["quantity"] > 0].dropna(subset=["location", "day"])
        return lines.reset_index()[["line", "location", "item", "day", "quantity"]]

    @cached_property
    def lines(self) -> pd.DataFrame:
        """By line, for those that were drafted, declined, placed or listed: its keys and its state.

        `reference` is the number that it was last given, and `delivery` the file that last placed or listed it.
        `listed_on` and `listed_by` are of the last list that had it, and `change` last drafted or answered it.
        """
        last, index, arrivals = self._last, self._index, self.arrivals
        has_come = ~np.isnat(arrivals["day"].to_numpy())
        came, received_on = index.get_indexer(arrivals["line"])[has_come], np.full(len(index) + 1, np.nan)
        received = np.bincount(came + 1, arrivals["quantity"].to_numpy()[has_come], len(index) + 1)[1:].clip(0)
        np.fmax.at(received_on, came, as_numbers(arrivals["day"])[has_come])
        listings = np.flatnonzero(self._column("action") == Action.LISTED)
        first_listed = last("quantity", at=listings[::-1])
        left, stated = last("open", *Action), last("quantity", Action.PLACED, Action.AMENDED)
        ordered = np.maximum(np.where(np.isnan(stated), first_listed, stated), (received + left) * (left > 0))
        answering = Action.DECLINED, Action.PLACED, Action.AMENDED
        drafted_in, answered_in = last("change", Action.DRAFTED), last("change", *answering)
        quoted = np.flatnonzero(self._has("unit_cost") | self._has("supplier_cost") | self._has("supplier_item"))
        status = {
            "draft": np.isnan(ordered) & ~np.isnan(drafted_in) & ~(answered_in > drafted_in),
            "declined": np.isnan(ordered),
            "partly_received": (left > 0) & (received > 0),
            "placed": left > 0,
            "received": received > 0,
        }
        state = {
            "status": pd.array(np.select(list(status.values()), list(status), "cancelled"), "str"),
            "ordered": ordered,
            "received": received,
            "open": left,
            "due": last("next_due", *Action),
            "placed_on": last("day", Action.PLACED),
            "received_on": as_days(received_on[:-1]),
            "answers": last("answers", Action.DECLINED, Action.PLACED),
            # A suggestion whose order a person has called off is open again.
            "suggested": np.where(last("origin", Action.CANCELLED) == "person", np.nan, last("suggested", *answering)),
            "change": np.fmax(drafted_in, answered_in),
            **{name: last(name, at=quoted) for name in QUOTED},
            "reference": last("reference", at=np.flatnonzero(self._has("reference"))),
            "delivery": last("delivery", Action.PLACED, Action.AMENDED, Action.LISTED),
            "listed_on": last("day", Action.LISTED),
            "listed_by": last("delivery", Action.LISTED),
            "drafted": last("quantity", Action.DRAFTED),
        }
        keys = self.keys.take(self.keys.index.get_indexer(index))
        return pd.DataFrame({name: keys[name].array for name in keys} | state, index.rename("line"), copy=False)

    def last_day(self, *actions: Action) -> pd.Series:
        """For each of the `lines`, the day of its last such event."""
        return pd.Series(self._last("day", *actions), self.lines.index)

    @cached_property
    def _index(self) -> pd.Index:
        is_opening = self._is(Action.DRAFTED, Action.DECLINED, Action.PLACED, Action.LISTED)
        return pd.Index(np.unique(self.standing["line"].to_numpy()[is_opening]))

    @cached_property
    def _position(self) -> IntArray:
        """Of each standing event's line among the `lines`, or -1."""
        return self._index.get_indexer(self.standing["line"])

    def _last(self, column: str, *actions: Action, at: IntArray | None = None) -> Any:
        """For each of the `lines`, a column of its last event with one of the actions, or last in `at`; else null."""
        chosen = np.flatnonzero(self._is(*actions)) if at is None else at
        last = np.full(len(self._index) + 1, -1)
        last[self._position[chosen]] = chosen
        return take(self._column(column), last[:-1], allow_fill=True)

    def _is(self, *actions: Action) -> BoolArray:
        wanted = np.zeros(len(Action), bool)
        wanted[list(actions)] = True
        return np.asarray(wanted[self._column("action")])

    def _has(self, column: str) -> BoolArray:
        return ~np.asarray(pd.isna(self._column(column)))

    def _column(self, name: str) -> Any:
        """One of `standing`, as a bare array."""
        if name not in self._columns:
            values = self.standing[name]
            self._columns[name] = values.array if isinstance(values.dtype, pd.StringDtype) else values.to_numpy()
        return self._columns[name]
