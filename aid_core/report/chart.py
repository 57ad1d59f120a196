"""One series' chart: sales, stockouts, estimated demand, the forecast's fan and the level."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from aid_core.domain.periods import WEEK, YEAR
from aid_core.domain.plan import Plan
from aid_core.domain.problems import InputError
from aid_core.report.series import Series
from aid_core.report.style import BLUE, GREEN, INK, MUTED, RED, new_figure
from aid_core.report.wording import counted, units
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.published import open_published

FORMATS = (".png", ".svg", ".pdf")
SHOWN_WEEKS = 3 * YEAR
SHADES = {"stockout": (RED, 0.16), "discontinued": (MUTED, 0.2), "unknown": (MUTED, 0.08)}
HALF_WEEK = WEEK.astype("timedelta64[h]") / 2


def plot_series(location: str, item: str, *, home: Path | str | None = None, plan: Plan | None = None) -> Figure:
    """The chart of a series' last three years and its forecast.

    Args:
        home: The home whose published plan is drawn. By default `AID_HOME`, else `./aid-home`.
        plan: A result of `aid_core.plan`, to draw instead.
    """
    if plan is not None and home is not None:
        raise InputError("Both a home and a plan were given. Give one of them.")
    if plan is not None:
        return _draw(Series.from_plan(plan, str(location), str(item)))
    with open_published(Home.locate(home).database) as published:
        return _draw(Series.from_published(published, str(location), str(item)))


def save_chart(series: Series, path: Path) -> None:
    """Write the chart in the format of the path's suffix."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the format is taken from the name. End it with one of {', '.join(FORMATS)}.")
    with replacing(path) as draft:
        _draw(series).savefig(draft, format=path.suffix[1:].lower())


def _draw(series: Series) -> Figure:
    figure, (axes,) = new_figure(series.title, width=10)
    _draw_history(axes, series.weeks.tail(SHOWN_WEEKS))
    _draw_plan(axes, series)
    ticks = AutoDateLocator()
    axes.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks, show_offset=False))
    axes.set_title(series.classes["category"].capitalize(), loc="left", color=MUTED, fontsize=10)
    axes.set(ylabel="Units a week", ylim=(0, None), xmargin=0.01)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def _draw_history(axes: Axes, weeks: pd.DataFrame) -> None:
    dates, out = weeks["week"].to_numpy(), (weeks["status"] == "stockout").to_numpy()
    axes.bar(dates, weeks["sales"], 1.55 * HALF_WEEK, color=INK, alpha=0.6, linewidth=0, label="Sales")
    for status, (colour, alpha) in SHADES.items():
        if (shaded := (weeks["status"] == status).to_numpy()).any():
            band = axes.fill_between(_edges(dates), 0, np.repeat(shaded, 2), transform=axes.get_xaxis_transform())
            band.set(color=colour, alpha=alpha, linewidth=0, label=status.capitalize())
    if out.any():
        axes.plot(dates[out], weeks["demand"][out], "o", color=RED, markersize=3.5, label="Estimated demand")


def _draw_plan(axes: Axes, series: Series) -> None:
    ahead, level = series.forecasts, series.level["order_up_to"]
    edges = _edges(ahead["week"].to_numpy())
    for upper, alpha in ((95, 0.15), (80, 0.3)):
        low, high = np.repeat(ahead["q50"], 2), np.repeat(ahead[f"q{upper}"], 2)
        axes.fill_between(edges, low, high, color=BLUE, alpha=alpha, linewidth=0, label=f"Median to {upper}%")
    axes.plot(edges, np.repeat(ahead["mean"], 2), color=BLUE, linewidth=2, label="Forecast")
    if ahead["override_reason"].notna().any():
        axes.plot(edges, np.repeat(ahead["model_mean"], 2), ":", color=BLUE, label="Without overrides")
    label = f"Level of {units(level)}, for {counted(series.covered_weeks, 'week')}"
    axes.plot(edges[[0, -1]], [level, level], "--", color=GREEN, linewidth=2, label=label)


def _edges(dates: np.ndarray) -> np.ndarray:
    """Both ends of each week's bar."""
    return np.column_stack([dates - HALF_WEEK, dates + HALF_WEEK]).ravel()
