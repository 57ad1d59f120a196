"""Loads from the warehouse what a plan is made from, as of the latest week or an earlier one."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from aid_core.assembly.inputs import Inputs, gather_inputs
from aid_core.assembly.sales import sales_panel
from aid_core.home import Home
from aid_core.kinds import DATED_KINDS, KINDS, Kind
from aid_core.panel import Panel
from aid_core.pipeline import archive
from aid_core.problems import InputError, Issue
from aid_core.settings import Settings
from aid_core.warehouse.ledger import Delivery
from aid_core.warehouse.store import Warehouse, open_warehouse

NO_SALES = "There is no complete week of sales to plan from. Deliver some with `aid run --sales FILE`."
REST_OF_WEEK = timedelta(days=6)


@dataclass(frozen=True)
class Loaded:
    """A plan's inputs, the deliveries that they came from, and whether they hold all the sales there are."""

    inputs: Inputs
    deliveries: list[int]
    is_latest: bool


def load_inputs(home: Home, warehouse: Warehouse, settings: Settings, by: date = date.max) -> Loaded | None:
    """The inputs as of the last complete week that starts no later than `by`; None if there is no such week."""
    panel, issues = load_panel(warehouse, settings)
    weeks = [] if panel is None else [week for week in panel.dates.tolist() if week <= by]
    if panel is None or not weeks:
        return None
    warehouse.ledger.stamp(panel.as_of)
    is_latest, as_of = weeks[-1] == panel.as_of, weeks[-1]
    if not is_latest:
        del panel
        panel, issues = load_panel(warehouse, settings, as_of)
        if panel is None:
            return None
    lists = {kind: found for kind in KINDS if (found := _list_in_force(warehouse, kind, as_of))}
    ends: dict[Kind, date] = {"sales": as_of + REST_OF_WEEK, "availability": as_of + REST_OF_WEEK}
    inputs = gather_inputs(
        panel,
        {kind: warehouse.observations.measures(kind, ends.get(kind, date.max)) for kind in DATED_KINDS[1:]},
        {kind: archive.load_reading(home, delivery).rows for kind, delivery in lists.items()},
    )
    dated = [one for kind in DATED_KINDS for one in warehouse.observations.deliveries(kind, ends.get(kind, date.max))]
    issues += inputs.issues + _stale_count(warehouse, as_of)
    return Loaded(replace(inputs, issues=issues), sorted(dated + [one.delivery for one in lists.values()]), is_latest)


def load_panel(warehouse: Warehouse, settings: Settings, as_of: date | None = None) -> tuple[Panel | None, list[Issue]]:
    """Sales alone, through the given week or the last complete one."""
    rows = warehouse.observations.measures("sales", as_of + REST_OF_WEEK if as_of else date.max)
    if not rows:
        return None, []
    return sales_panel(rows["quantity"], "week", as_of.weekday() if as_of else settings.calendar.first_weekday, as_of)


def current_panel(home: Home) -> Panel:
    """The panel that the next plan would be made from. Takes the home's turn while it loads."""
    if home.warehouse.exists():
        with home.turn(), open_warehouse(home) as warehouse:
            if loaded := load_inputs(home, warehouse, home.settings()):
                return loaded.inputs.overrides.on_panel(loaded.inputs.panel)
    raise InputError(f"{home.root}: {NO_SALES}")


def _list_in_force(warehouse: Warehouse, kind: Kind, as_of: date) -> Delivery | None:
    """Items and the calendar describe all time. Stock, open orders and overrides belong to the week they came in."""
    if kind in DATED_KINDS:
        return None
    accepted = warehouse.ledger.find("accepted", kind=kind)
    known = [one for one in accepted if kind in ("items", "calendar") or (one.as_of and one.as_of <= as_of)]
    return known[-1] if known else None


def _stale_count(warehouse: Warehouse, as_of: date) -> list[Issue]:
    """The same file delivered again is no new count."""
    count = _list_in_force(warehouse, "inventory", as_of)
    if count is None:
        return []
    earlier = [one for one in warehouse.ledger.find("accepted", kind="inventory") if one.delivery <= count.delivery]
    count = next((one for one in reversed(earlier) if one.changed_data), count)
    # The week's sales may have come before the count, and been held back for a time.
    came_first = (
        one.delivery < count.delivery and one.span and 5 <= one.span[-1] - as_of.toordinal() < 13
        for one in warehouse.ledger.find("accepted", "superseded", kind="sales")
    )
    if count.as_of is None or count.as_of >= as_of or any(came_first):
        return []
    message = (
        f"The stock count dates from the plan as of {count.as_of}, and was not refreshed with the sales of {as_of}. "
        "Orders take it as it stands, so they may be wrong. Deliver a new inventory."
    )
    return [Issue("warning", "stale_inventory", message, week=as_of)]
