"""Records orders as placed: those that a plan suggested, or those in a buyer's file."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from aid_core.domain.catalogue import supplier_keys
from aid_core.domain.panel import KEY
from aid_core.domain.periods import add_weeks, week_end
from aid_core.domain.problems import InputError, counted, some_of
from aid_core.intake.receiving import deliver, deliver_rows
from aid_core.reading import read_file
from aid_core.settings import Settings
from aid_core.store.home import Home
from aid_core.store.warehouse import Warehouse, open_warehouse
from aid_core.store.warehouse.delivered import StoredDeliveries

KIND = "placed-orders"
COLUMNS = [*KEY, "due", "quantity", "purchase_order", "supplier", "as_of"]


@dataclass(frozen=True)
class Placing:
    """The options of `aid place`. `week` is any day of an earlier plan's as-of week."""

    file: Path | None = None
    supplier: str | None = None
    week: date | None = None
    none: bool = False


def place_orders(home: Home, settings: Settings, asked: Placing) -> str:
    """Deliver the placing, and say what was recorded. The caller holds the home's lock."""
    if asked.none and asked.file:
        raise InputError("--none says that nothing was placed, so it takes no file. Give one or the other.")
    with open_warehouse(home) as warehouse:
        week = _week(warehouse, asked.week)
        suggested = warehouse.plans.suggested(add_weeks(week, 1), week).rename(columns={"arrives": "due"})
        suggested = suggested[suggested["as_of"] == pd.Timestamp(week)].reindex(columns=COLUMNS)
        recorded = _recorded(StoredDeliveries(home, warehouse), week)
    if asked.file and not (asked.supplier or asked.week):
        new = deliver(home, settings, [(KIND, asked.file)])
        return f"Recording {asked.file.name}" if new else f"{asked.file.name} is recorded already."
    rows = _from_file(asked, settings, suggested, week) if asked.file else suggested
    if asked.supplier:
        rows = _of_supplier(rows, asked.supplier)
    if asked.none and not (asked.supplier or len(recorded)):
        rows = rows.head(0)
    elif not asked.file:
        if rows.empty:
            return f"The plan as of {week} has nothing to order, so nothing is recorded."
        rest = rows[rows.index.isin(_unrecorded(suggested, recorded).index)]
        if asked.none and rest.empty and (placed := int(_among(recorded[recorded["quantity"] > 0], rows).sum())):
            cause = f"{counted(placed, 'line')} of the plan as of {week} are recorded as placed"
            raise InputError(f"{cause}. To undo that, withdraw the delivery: `aid status --deliveries` lists them.")
        if rest.empty:
            return f"The orders as of {week} are recorded already. To change them, give `aid place` a file."
        rows = rest.assign(quantity=0.0) if asked.none else rest
    name = f"{asked.file.stem if asked.file else f'placed-{week}'}.csv"
    new = deliver_rows(home, KIND, name, rows, week)
    return f"Recording the orders as of {week}" if new else f"{name} is recorded already."


def _week(warehouse: Warehouse, day: date | None) -> date:
    weeks = [plan.as_of for plan in warehouse.plans.find("published")]
    if not weeks:
        raise InputError("No plan is published, so there are no orders to place. Run `aid run` first.")
    found = [week for week in weeks if day is None or week <= day <= week_end(week)]
    if not found:
        raise InputError(f"--week {day}: no plan is kept for it. The latest are as of {some_of(weeks[::-1])}.")
    return found[-1]


def _recorded(stored: StoredDeliveries, week: date) -> pd.DataFrame:
    own = [one for one in stored.deliveries(KIND, "accepted", "new") if one.as_of == week and one.read_with]
    columns = [*KEY, "quantity", "supplier"]
    return pd.concat([pd.DataFrame(columns=columns), *(stored.rows(one)[columns] for one in own)])


def _unrecorded(suggested: pd.DataFrame, recorded: pd.DataFrame) -> pd.DataFrame:
    """What a buyer has placed stands as they placed it, lines that they took out of a purchase order included."""
    pairs = (
        suggested.reset_index().astype(dict.fromkeys(KEY, str)).merge(recorded.astype(dict.fromkeys(KEY, str)), on=KEY)
    )
    own, theirs = (supplier_keys(pairs[name].astype("str")) for name in ("supplier_x", "supplier_y"))
    # A line that was also bought from another of the week's suppliers is no answer about its own.
    elsewhere = (own != theirs) & own.notna() & theirs.isin(supplier_keys(suggested["supplier"].astype("str").dropna()))
    done = pd.Series(suggested.index.isin(pairs["index"][~elsewhere]), suggested.index)
    return suggested[~(done | (done.groupby(suggested["purchase_order"]).transform("mean") > 0.5))]


def _from_file(asked: Placing, settings: Settings, suggested: pd.DataFrame, week: date) -> pd.DataFrame:
    assert asked.file is not None
    if not asked.file.is_file():
        raise InputError(f"{asked.file}: there is no such file. Check the path.")
    rows = read_file(asked.file, KIND, settings).rows.reindex(columns=COLUMNS).astype(dict.fromkeys(KEY, str))
    if asked.week and (other := rows["as_of"].dropna().pipe(lambda weeks: weeks[weeks != pd.Timestamp(week)])).size:
        raise InputError(f"{asked.file.name}: its orders are as of {other.iloc[0]:%Y-%m-%d}. Leave out --week.")
    suppliers = rows[KEY].merge(suggested, how="left")["supplier"].astype("str")
    return rows.assign(supplier=rows["supplier"].fillna(suppliers), as_of=rows["as_of"].fillna(pd.Timestamp(week)))


def _of_supplier(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    suppliers = rows["supplier"].astype("str")
    own = suppliers == name if (suppliers == name).any() else suppliers.str.casefold() == name.strip().casefold()
    if not own.any():
        known = some_of(sorted(suppliers.dropna().unique()), 10)
        advice = f"There are orders for: {known}." if known else "Name each item's supplier in the items file."
        raise InputError(f"--supplier {name}: there is no order for that supplier. {advice}")
    return rows[own]


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    own, theirs = (pd.MultiIndex.from_frame(one[KEY].astype(str)) for one in (rows, others))
    return pd.Series(own.isin(theirs), rows.index)
