"""Public holidays and the user's events, by period."""

from dataclasses import dataclass

import holidays
import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.domain.panel import Panel


@dataclass(frozen=True)
class Occasions:
    """Named days, counted in each period of the history and the horizon.

    Attributes:
        names: The holidays or events.
        days: Calendars x periods x names: how many days of the period it fills.
        calendar: For each series, the calendar that applies. Locations without events of their own share the first.
    """

    names: list[str]
    days: FloatArray
    calendar: IntArray


def public_holidays(panel: Panel, horizon: int, country: str | None) -> Occasions:
    """The country's holidays; none without a country."""
    years = range(panel.dates[0].item().year, panel.ahead(horizon + 1)[-1].item().year + 1)
    named = holidays.country_holidays(country, years=years, language="en_US") if country else {}
    dates = np.array(list(named), "datetime64[D]")
    return _count(panel, horizon, pd.DataFrame({"date": dates, "event": list(named.values()), "location": None}))


def events(panel: Panel, horizon: int) -> Occasions:
    """The events and periods of the user's calendar."""
    return _count(panel, horizon, panel.events)


def _count(panel: Panel, horizon: int, rows: pd.DataFrame) -> Occasions:
    edges = np.concatenate([panel.dates, panel.ahead(horizon + 1)])
    period = np.searchsorted(edges, rows["date"].to_numpy().astype("datetime64[D]"), side="right") - 1
    rows = rows.assign(period=period)[(period >= 0) & (period < len(edges) - 1)].drop_duplicates()
    name, names = pd.factorize(rows["event"], sort=True)
    place, places = pd.factorize(rows["location"], sort=True)
    days = np.zeros((len(places) + 1, len(edges) - 1, len(names)), np.float32)
    np.add.at(days, (place + 1, rows["period"].to_numpy(), name), 1)
    days[1:] += days[0]
    return Occasions(list(names), days, pd.Index(places).get_indexer(panel.keys["location"]) + 1)
