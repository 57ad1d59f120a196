"""The Python API: pandas frames in, pandas frames out, with no home and no Dagster."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd

from aid_core.assembly.readings import inputs_of, panel_of
from aid_core.compute import LocalExecutor, executor_for
from aid_core.identify import identify
from aid_core.kinds import Grain, Kind
from aid_core.panel import Panel
from aid_core.problems import InputError, Issue
from aid_core.reading import read_frame
from aid_core.settings import parse_settings


@dataclass(frozen=True)
class Plan:
    """The tables of one plan, with the names and the columns of the published ones."""

    weekly_demand: pd.DataFrame
    stockouts: pd.DataFrame
    demand_classes: pd.DataFrame
    series_notes: pd.DataFrame
    forecasts: pd.DataFrame
    order_levels: pd.DataFrame
    service_curve: pd.DataFrame
    orders: pd.DataFrame
    overrides: pd.DataFrame
    data_issues: pd.DataFrame


def classify(
    frame: pd.DataFrame,
    method: str = "intervals",
    level: float = 0.999,
    *,
    grain: Grain = "week",
    threads: int | None = None,
) -> pd.DataFrame:
    """One row for each series in a frame of `location, item, date, quantity`, with its demand category.

    Args:
        method: How stockouts are found: "intervals", the published test, or "volume".
        level: Higher flags fewer zeroes as stockouts; 1 flags none.
        grain: The periods to which sales are summed: "day", "week" or "month".
        threads: By default, one for each core.
    """
    if grain not in ("day", "week", "month"):
        raise InputError(f'grain = {grain!r} is refused. Use "day", "week" or "month".')
    settings = parse_settings({"stockouts": {"method": method, "level": level}, "compute": {"threads": threads}})
    panel, _ = panel_of(read_frame(frame, "sales", settings, grain=grain), grain, settings.calendar)
    return panel.keys.join(identify(panel, settings, LocalExecutor(threads))[1])


def plan(
    sales: pd.DataFrame,
    *,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
    availability: pd.DataFrame | None = None,
    promotions: pd.DataFrame | None = None,
    calendar: pd.DataFrame | None = None,
    items: pd.DataFrame | None = None,
    inventory: pd.DataFrame | None = None,
    open_orders: pd.DataFrame | None = None,
    overrides: pd.DataFrame | None = None,
) -> Plan:
    """Stockouts, categories, forecasts, levels and orders as of the last complete week of `sales`.

    Each frame has the columns of that kind of input file. `settings` has the sections of `aid.toml`, as in
    `{"policy": {"lead_time": 2}}`.
    """
    from aid_core.planning.history import periods_table
    from aid_core.planning.planner import Planner
    from aid_core.planning.tables import PlanTables

    parsed = parse_settings(settings or {})
    frames: dict[Kind, pd.DataFrame | None] = {
        "sales": sales,
        "availability": availability,
        "promotions": promotions,
        "calendar": calendar,
        "items": items,
        "inventory": inventory,
        "open-orders": open_orders,
        "overrides": overrides,
    }
    readings = {kind: read_frame(frame, kind, parsed) for kind, frame in frames.items() if frame is not None}
    inputs = inputs_of(readings, parsed.calendar)
    with executor_for(parsed.compute) as executor:
        planner = Planner(inputs, parsed, executor)
        tables = PlanTables(planner).all() | {"weekly_demand": periods_table(planner.panel, planner.flags)}
    issues = pd.DataFrame(map(asdict, inputs.issues), columns=[field.name for field in fields(Issue)])
    return Plan(
        **{name: _keyed(name, table, planner.panel) for name, table in tables.items()},
        data_issues=issues.rename(columns={"check": "check_name"}),
    )


def _keyed(name: str, table: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    keys = panel.keys.iloc[table["row"]].reset_index(drop=True)
    if name not in ("weekly_demand", "stockouts"):
        keys["as_of"] = pd.Timestamp(panel.as_of)
    return keys.join(table.drop(columns="row").reset_index(drop=True))
