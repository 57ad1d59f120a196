"""Readings as deliveries, for callers that have no warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import SUGGESTED
from aid_core.assembly.demand.rows import Rows
from aid_core.assembly.demand.sales import sales_panel
from aid_core.assembly.inputs import Inputs, LeadTimeRule, assemble, item_lead_times
from aid_core.domain.deliveries import Delivery, DeliveryState
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError, Issue
from aid_core.reading import Reading
from aid_core.settings import Settings
from aid_core.settings.deployment import CalendarSettings


@dataclass(frozen=True)
class Readings:
    """`Delivered`: one accepted delivery of each kind, all of which came together."""

    by_kind: Mapping[Kind, Reading]

    def deliveries(self, kind: Kind, *states: DeliveryState) -> list[Delivery]:
        if kind not in self.by_kind or "accepted" not in states:
            return []
        number, name = list(KINDS).index(kind) + 1, self.by_kind[kind].name
        return [Delivery(number, kind, name, None, "", datetime.min, "accepted", changed_data=True)]

    def rows(self, delivery: Delivery) -> pd.DataFrame:
        return self.by_kind[delivery.kind].rows

    def sources(self) -> list[str]:
        return [""]

    def measures(self, kind: Kind, until: date, source: str | None = None, since: date = date.min) -> dict[str, Rows]:
        if kind not in self.by_kind:
            return {}
        reading = self.by_kind[kind]
        days = reading.rows["date"].to_numpy().astype("datetime64[D]")
        within = (days >= np.datetime64(since)) & (days <= np.datetime64(until))
        return (
            measures(reading if within.all() else replace(reading, rows=reading.rows[within])) if within.any() else {}
        )

    def suggested(self, before: date, arriving_after: date) -> pd.DataFrame:
        return pd.DataFrame(columns=SUGGESTED).astype(dict.fromkeys(("as_of", "arrives"), "datetime64[s]"))

    def origins(self, kind: Kind, until: date) -> list[int]:
        return [one.delivery for one in self.deliveries(kind, "accepted")]


def measures(reading: Reading, grain: Grain = "week") -> dict[str, Rows]:
    """Each measure of a dated reading. `grain` stands in where the dates could not tell."""
    names = [name for name in reading.rows if name not in (*KEY, "date")]
    return {name: Rows.from_frame(reading.rows, name, reading.grain or grain) for name in names}


def panel_of(reading: Reading, grain: Grain, calendar: CalendarSettings) -> tuple[Panel, list[Issue]]:
    """One reading of sales as a panel of days, weeks or months, with all the warnings about it."""
    if grain != "week" and reading.grain == "week":
        fix = 'Use the grain week; or if the rows are days, set grain = "day" under [columns]'
        raise InputError(f"{reading.name}: the rows are weekly, and weeks cannot be turned into {grain}s. {fix}.")
    panel, issues = sales_panel(measures(reading, grain)["quantity"], grain, calendar.first_weekday)
    if panel is None:
        raise _too_short(reading, grain)
    return panel, reading.issues + issues


def inputs_of(
    readings: Mapping[Kind, Reading], settings: Settings, lead_times: LeadTimeRule = item_lead_times
) -> Inputs:
    """One reading of each kind, sales among them, as the inputs of a plan."""
    inputs = assemble(Readings(readings), settings, lead_times)
    if inputs is None:
        raise _too_short(readings["sales"], "week")
    return replace(inputs, issues=[issue for reading in readings.values() for issue in reading.issues] + inputs.issues)


def _too_short(reading: Reading, grain: Grain) -> InputError:
    return InputError(f"{reading.name}: there is no complete {grain} of sales. Give a longer history.")
