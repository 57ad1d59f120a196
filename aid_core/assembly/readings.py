"""Readings -> rows and panels, for callers that have no warehouse."""

from collections.abc import Mapping
from dataclasses import replace

from aid_core.assembly.inputs import Inputs, gather_inputs
from aid_core.assembly.rows import Rows
from aid_core.assembly.sales import sales_panel
from aid_core.kinds import DATED_KINDS, Grain, Kind
from aid_core.panel import KEY, Panel
from aid_core.problems import InputError, Issue
from aid_core.reading import Reading
from aid_core.settings.deployment import CalendarSettings


def measures(reading: Reading, grain: Grain = "week") -> dict[str, Rows]:
    """Each measure of a dated reading. `grain` stands in where the dates could not tell."""
    names = [name for name in reading.rows if name not in (*KEY, "date")]
    return {name: Rows.from_frame(reading.rows, name, reading.grain or grain) for name in names}


def panel_of(reading: Reading, grain: Grain, calendar: CalendarSettings) -> tuple[Panel, list[Issue]]:
    """One reading of sales as a panel, with all the warnings about it."""
    if grain != "week" and reading.grain == "week":
        fix = 'Use the grain week; or if the rows are days, set grain = "day" under [columns]'
        raise InputError(f"{reading.name}: the rows are weekly, and weeks cannot be turned into {grain}s. {fix}.")
    panel, issues = sales_panel(measures(reading, grain)["quantity"], grain, calendar.first_weekday)
    if panel is None:
        raise InputError(f"{reading.name}: there is no complete {grain} of sales. Give a longer history.")
    return panel, reading.issues + issues


def inputs_of(readings: Mapping[Kind, Reading], calendar: CalendarSettings) -> Inputs:
    """One reading of each kind, sales among them, as the inputs of a plan."""
    panel, issues = panel_of(readings["sales"], "week", calendar)
    others: dict[Kind, Reading] = {kind: reading for kind, reading in readings.items() if kind != "sales"}
    dated = {kind: measures(reading) for kind, reading in others.items() if kind in DATED_KINDS}
    lists = {kind: reading.rows for kind, reading in others.items() if kind not in DATED_KINDS}
    inputs = gather_inputs(panel, dated, lists)
    issues += [issue for reading in others.values() for issue in reading.issues]
    return replace(inputs, issues=issues + inputs.issues)
