"""Everything that the features are made from, in a form that splits into shards of series."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import FloatArray, IntArray, RowIndex
from aid_core.domain.calendar import Calendar
from aid_core.domain.lazy_arrays import Derived
from aid_core.domain.panel import Panel
from aid_core.domain.shared import Shared
from aid_core.forecast.groups import groupings, numeric_attributes
from aid_core.forecast.rolling.cycles import seasonal_index
from aid_core.forecast.rolling.drivers import Drivers, gather_drivers
from aid_core.forecast.rolling.history import History, WeekKind, clean_history
from aid_core.forecast.rolling.interruptions import return_hazard
from aid_core.forecast.rolling.lifts import without_lifts
from aid_core.forecast.rolling.memory import MEMORIES, Memory
from aid_core.forecast.rolling.momentum import momentum
from aid_core.forecast.rolling.shifts import Shift, find_shifts
from aid_core.identify.flags import Flags


@dataclass(frozen=True)
class FeatureInputs:
    """The inputs for some series.

    Attributes:
        season: Series x weeks, through the horizon: each series' seasonal index. `panel_season` is the whole panel's.
        momentum: By grouping, how the series' group has lately sold against expectation.
        peer_level: The mean log level in the series' finest group.
        labels: By grouping, each series' group. `measures` are its numeric attributes.
        common_slopes: By driver, the response that each series starts from.
        hazard: By the length of an interruption so far, the chance that it ends in the next week.
        shifts: Those that the whole panel's history ends in. A part of the series has none.
    """

    calendar: Calendar
    history: History
    drivers: Drivers
    season: FloatArray
    panel_season: Shared
    momentum: dict[str, Shared]
    peer_level: Shared
    labels: dict[str, IntArray]
    measures: dict[str, FloatArray]
    common_slopes: FloatArray
    hazard: FloatArray
    shifts: tuple[Shift, ...] = ()

    BY_SHARD: ClassVar = ("season",)

    def __len__(self) -> int:
        return len(self.season)

    @property
    def weeks(self) -> int:
        """The length of the history."""
        return self.history.demand.shape[1]

    @property
    def memory(self) -> Memory:
        """That of its calendar."""
        return MEMORIES[self.calendar.period]

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(
            self.calendar,
            self.history.take(rows),
            self.drivers.take(rows),
            self.season[rows],
            self.panel_season.take(rows),
            {name: shared.take(rows) for name, shared in self.momentum.items()},
            self.peer_level.take(rows),
            {name: group[rows] for name, group in self.labels.items()},
            {name: values[rows] for name, values in self.measures.items()},
            self.common_slopes,
            self.hazard,
        )


def gather_feature_inputs(
    panel: Panel, flags: Flags, horizon: int, country: str | None, threads: LocalExecutor
) -> FeatureInputs:
    """The steps that need the whole panel at once."""
    drivers, labels = gather_drivers(panel, horizon, country), groupings(panel)
    history = clean_history(panel, flags, drivers.promoted(panel.periods), drivers.closed[:, : panel.periods], threads)
    memory = MEMORIES[panel.grain]
    plain, mild, common_slopes = without_lifts(history, drivers, memory)
    # Made a shard at a time, since the seasons hold three whole arrays of their own.
    ordinary: Any = Derived(lambda mild, kind: mild & (kind == WeekKind.OBSERVED.value), mild, history.kind)
    panel_season, season = seasonal_index(
        panel, plain, ordinary, list(labels.values()), drivers.closed, country, threads
    )
    followed: dict[str, IntArray] = {"panel": np.zeros(len(panel), np.int64)}
    followed |= {name: labels[name] for name in labels if name == "location" or name in list(labels)[-2:]}
    # One item that rises in all its shops is more likely promoted.
    together = {name: labels[name] for name in labels if name != "item"}
    pooled = dict(
        zip(followed, threads.map(partial(momentum, history, season, memory), followed.values()), strict=True)
    )
    surprises, peer_level = {name: pair[0] for name, pair in pooled.items()}, list(pooled.values())[-1][1]
    return FeatureInputs(
        panel.calendar,
        history,
        drivers,
        season,
        panel_season,
        surprises,
        peer_level,
        labels,
        numeric_attributes(panel),
        common_slopes,
        return_hazard(history, horizon, panel.calendar),
        tuple(find_shifts(plain, ordinary[:], season, together, panel.calendar)),
    )
