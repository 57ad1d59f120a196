"""What each forecast rests on, in a planner's words."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.forecast.groups import is_measure
from aid_core.forecast.rolling.drivers import UNUSUAL
from aid_core.forecast.rolling.feature_inputs import FeatureInputs
from aid_core.forecast.rolling.history import WeekKind
from aid_core.forecast.rolling.shifts import WHOLE_PANEL, Shift
from aid_core.identify.flags import Status

SHORT_HISTORY, NEAR = 8, 4
NOTABLE = 1.2


def notes(panel: Panel, inputs: FeatureInputs, mean: FloatArray, borrowed: BoolArray, status: IntArray) -> pd.DataFrame:
    """The table of `Forecast.notes`. `status` is that of each series' last known week."""
    history = inputs.history
    sold = history.has_sold()
    bases = {
        "similar items": borrowed,
        "no sales yet": ~sold,
        "probably discontinued": status == Status.DISCONTINUED,
        "own history before the stockout": status == Status.STOCKOUT,
        "short history": (history.kind == WeekKind.OBSERVED.value).sum(axis=1) < SHORT_HISTORY,
    }
    drivers = np.full(len(panel), "", object)
    for phrase, applies in _movers(inputs, min(NEAR, mean.shape[1]), panel.calendar.quarter).items():
        drivers[applies & (mean[:, 0] > 0)] += f"; {phrase}"
    recent = history.freak >= max(panel.periods - panel.calendar.quarter, 0)
    return pd.DataFrame(
        {
            "basis": np.select(list(bases.values()), list(bases), "own history"),
            "drivers": pd.Series(drivers, dtype="str").str.removeprefix("; "),
            "freak_week": np.where(recent, panel.dates[history.freak], np.datetime64("NaT")).astype("datetime64[s]"),
            "shift": _shifts(panel, inputs.shifts),
        }
    )


def _shifts(panel: Panel, shifts: Iterable[Shift]) -> pd.Series:
    words = pd.Series(None, range(len(panel)), "str")
    for shift in (one for one in shifts if one.belief >= 0.5):
        first, name = shift.rows[0], shift.grouping.removeprefix("attribute ")
        if shift.grouping == WHOLE_PANEL:
            whose = ""
        elif shift.grouping == "location":
            whose = f" at {panel.keys['location'].iloc[first]}"
        else:
            value = panel.attributes[name].iloc[first]
            whose = f" of a similar {name}" if is_measure(panel.attributes[name]) else f" with {name} {value}"
        since = panel.calendar.named(panel.dates[shift.since].astype("datetime64[D]").item())
        change = f"{abs(shift.factor - 1):.0%} {'more' if shift.factor > 1 else 'less'}"
        words[shift.rows] = (
            f"Demand has shifted: {len(shift.rows):,} series{whose} have together sold about {change} since {since}."
        )
    return words


def _movers(inputs: FeatureInputs, weeks: int, recent: int) -> dict[str, BoolArray]:
    now, history = inputs.weeks, inputs.history
    past, coming = slice(max(now - recent, 0), now), slice(now, now + weeks)
    season = inputs.season[:, coming].mean(axis=1) / inputs.season[:, past].mean(axis=1)
    movers = {"the season is rising": season > NOTABLE, "the season is falling": season < 1 / NOTABLE}
    for name, driver in inputs.drivers.values.items():
        change = (driver.table[:, coming] - np.median(driver.table[:, past], axis=1, keepdims=True))[driver.group]
        if name in inputs.drivers.rivals:
            movers[f"{name} is planned above usual"] = change.max(axis=1) > UNUSUAL
            movers[f"{name} is planned below usual"] = change.min(axis=1) < -UNUSUAL
    occasion = inputs.drivers.occasion
    movers["a holiday or event is near"] = occasion.table[:, coming].max(axis=1)[occasion.group] > 0
    movers["recent stockouts are left out"] = (history.kind[:, past] == WeekKind.SUSPECT).any(axis=1)
    movers["a one-off order is set aside"] = history.freak >= past.start
    return movers
