"""The features that go beside a smoothed series, over the history and the horizon."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray
from aid_core.domain.panel import Panel
from aid_core.forecast.calendar import Occasions, events, public_holidays


@dataclass(frozen=True)
class Column:
    """A feature, stored no larger than it has to be.

    Attributes:
        name: What it is, in a planner's words.
        values: Rows x periods. Its last period stands for every later one.
        row: For each series, its row of `values`; by default its own.
    """

    name: str
    values: FloatArray | BoolArray
    row: IntArray | None = None

    def at(self, series: IntArray, period: IntArray) -> np.ndarray:
        """The feature at pairs of series and period."""
        rows = series if self.row is None else self.row[series]
        return self.values[rows, np.minimum(period, self.values.shape[1] - 1)]


def company_columns(panel: Panel, horizon: int, country: str | None) -> list[Column]:
    """Promotions and prices, holidays, and events or periods such as a lockdown."""
    return [
        *(Column(name, _driver(values, panel, horizon)) for name, values in sorted(panel.drivers.items())),
        *_occasions(public_holidays(panel, horizon, country), panel.periods),
        *_occasions(events(panel, horizon), panel.periods),
    ]


def season_columns(panel: Panel, horizon: int) -> list[Column]:
    """sin(2 pi j / m) and cos(2 pi j / m) of period j, for each cycle of m periods that the history has been through.

    Before that, trees would hand the coming weeks the ups and downs of whichever past weeks lie nearest in the cycle.
    """
    angle, shared = 2 * np.pi * np.arange(panel.periods + horizon)[None], np.zeros(len(panel), np.intp)
    return [
        # Rounded so that the same week of different years is the same number.
        Column(f"{cycle} {wave.__name__}", wave(angle / length).round(6), shared)
        for cycle, length in panel.calendar.cycles.items()
        if panel.periods >= length
        for wave in (np.sin, np.cos)
    ]


def stockout_column(out: np.ndarray, name: str = "stockout") -> Column:
    """The stockout dummy. It is off in the horizon, which turns a forecast of sales into one of demand."""
    return Column(name, np.pad(out, ((0, 0), (0, 1))))


def category_columns(classes: pd.DataFrame) -> list[Column]:
    """Two dummies: the first alone is the partial category, and both together the full one."""
    category = classes["category"].astype(str)
    return [
        Column("intermittent", ~category.str.startswith("regular").to_numpy(bool)[:, None]),
        Column("lumpy", category.str.startswith("lumpy").to_numpy(bool)[:, None]),
    ]


def _occasions(occasions: Occasions, periods: int) -> list[Column]:
    return [
        Column(str(name), occasions.days[:, :, number], occasions.calendar)
        for number, name in enumerate(occasions.names)
        if occasions.days[:, :periods, number].any()
    ]


def _driver(given: FloatArray, panel: Panel, horizon: int) -> FloatArray:
    """A promotion is off where it is not given. A price stands until it changes, and is relative to the usual one."""
    values = pd.DataFrame(given).reindex(columns=range(panel.periods + horizon)).astype(np.float32)
    history = values.to_numpy()[:, : panel.periods]
    selling = history[(panel.sales > 0) & ~np.isnan(history).all(axis=1, keepdims=True)]
    stated = selling[~np.isnan(selling)]
    # A flag that is given only when it is on has one value, however often that is.
    is_price = len(stated) > len(selling) / 2 and 0 < stated.min() < stated.max()
    if not is_price:
        return values.fillna(0).to_numpy()
    usual = values.iloc[:, : panel.periods].median(axis=1)
    return values.ffill(axis=1).div(usual.where(usual > 0), axis=0).fillna(1).to_numpy()
