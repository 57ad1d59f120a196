"""A plan under other assumptions, beside the one that it starts from."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from aid_core.assembly.supply.stock_position import by_week
from aid_core.domain.catalogue import supplier_keys
from aid_core.domain.panel import Panel
from aid_core.domain.periods import DAYS_A_WEEK, YEAR
from aid_core.domain.problems import InputError, some_of
from aid_core.domain.stock import Supply
from aid_core.orders.events import ONE_DAY
from aid_core.planning.planner import Planner
from aid_core.settings import Settings, parse_settings

SECTIONS = ("policy", "purchasing", "forecast", "stockouts", "classes")
MEASURES = [
    "service_level",
    "fill_rate",
    "stock_value",
    "lost_sales",
    "lost_margin",
    "spending",
    "payments",
    "order_value",
]
By = Literal["supplier", "class"]


@dataclass(frozen=True)
class Scenario:
    """What is to be different.

    Attributes:
        settings: Each as in `policy.service_level=0.98`. A value of `none` unsets it.
        demand: By how many per cent every forecast is higher.
        delays: By how many days each supplier is later, with its open orders too.
    """

    settings: Sequence[str] = ()
    demand: float = 0.0
    delays: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not -100 < self.demand <= 1000:
            raise InputError(f"A demand that is {self.demand:g}% higher is refused. Give more than -100, up to 1000.")
        for name, days in self.delays.items():
            if not 0 <= days <= YEAR * DAYS_A_WEEK:
                raise InputError(f"A delay of {days} days for {name} is refused. Give 0 to {YEAR * DAYS_A_WEEK}.")

    def applied_to(self, settings: Settings) -> Settings:
        """The settings with the changes, checked as those in `aid.toml` are."""
        sections: dict[str, dict[str, Any]] = {}
        for change in self.settings:
            path, is_set, text = change.partition("=")
            section, *names = path.strip().split(".")
            if not is_set or len(names) not in (1, 2) or section not in SECTIONS:
                example = f"as in policy.service_level=0.98. The sections are {', '.join(SECTIONS)}"
                raise InputError(f"{change}: write a change as SECTION.SETTING=VALUE, {example}.")
            values = sections.setdefault(section, getattr(settings, section).model_dump(exclude_unset=True))
            if len(names) == 2:
                own = values.get(names[0])
                values[names[0]] = (own if isinstance(own, dict) else {}) | {names[1].upper(): _value(text)}
            elif text.strip().lower() == "none" and names[0] in type(getattr(settings, section)).model_fields:
                values.pop(names[0], None)
            else:
                values[names[0]] = _value(text)
        changed = parse_settings(sections, "what-if")
        return settings.model_copy(update={name: getattr(changed, name) for name in sections})

    def assumed_by(self, planner: Planner, live: Planner) -> Planner:
        """A planner that has the `applied_to` settings, with the demand and the delays too."""
        if self.delays:
            planner = _with_delays(planner, _by_key(self.delays, live["supplier_terms"]["supplier"]))
        if self.demand:
            for name, forecast in [(name, planner[name]) for name in ("forecast", "model_forecast")]:
                higher = forecast.demand.with_mean(forecast.demand.mean * (1 + self.demand / 100))
                planner.assumed[name] = replace(forecast, demand=higher)
        return planner


def compare(live: Planner, other: Planner, by: By | None = None) -> pd.DataFrame:
    """`measure, plan, scenario` over the next quarter, after the `by` column if there is one."""
    classes = live["stock_health"].set_index("row")["abc_class"]
    table = pd.concat({"plan": _measures(live, classes, by), "scenario": _measures(other, classes, by)}, axis=1)
    table = table.sort_index(level=0, sort_remaining=False, kind="stable").rename_axis([by, "measure"]).reset_index()
    return table if by else table.iloc[:, 1:]


def _measures(planner: Planner, classes: pd.Series, by: By | None) -> pd.Series:
    """A shop's supplier is that of its warehouse. An order counts for the supplier who gets it."""
    outcomes, orders, cash, panel = (planner[name] for name in ("outcomes", "orders", "cash_plan", "panel"))
    suppliers = planner["catalogue"]["supplier"].array[planner["network"].buyer]
    soon = cash[panel.periods_ahead(cash["period"].to_numpy()) <= panel.calendar.quarter]
    ordered = orders["to_place"].where(orders["placed"].isna(), orders["placed"]) * orders["unit_cost"]
    parts = [
        outcomes.assign(supplier=suppliers[outcomes["row"]]),
        orders[["row", "supplier"]].assign(order_value=orders["value"], spending=ordered),
        *([soon[["supplier", "payments"]]] if by != "class" else []),
    ]
    rows = pd.concat(parts, ignore_index=True)
    names = {
        "supplier": rows["supplier"].fillna("(none)"),
        "class": rows["row"].map(classes),
        None: np.zeros(len(rows)),
    }
    groups = rows.drop(columns="supplier").groupby(names[by])
    sums = groups.sum(min_count=1)
    sums = sums.assign(service_level=groups["service_level"].mean(), fill_rate=1 - sums["lost_sales"] / sums["demand"])
    return sums[[name for name in MEASURES if name in sums]].stack()


def _value(text: str) -> Any:
    """As in TOML, where a word needs no quotes and 98% is 0.98."""
    try:
        value = tomllib.loads(f"value = {text.strip().removesuffix('%')}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
    return value / 100 if text.strip().endswith("%") and isinstance(value, int | float) else value


def _by_key(delays: Mapping[str, int], known: pd.Series) -> dict[str, int]:
    keys = supplier_keys(pd.Series(list(delays)))
    if (unknown := ~keys.isin(supplier_keys(known))).any():
        advice = f"The suppliers are: {some_of(known.unique(), 10)}." if len(known) else "No item names a supplier."
        raise InputError(f"There is no supplier {list(delays)[unknown.argmax()]}. {advice}")
    return dict(zip(keys, delays.values(), strict=True))


def _with_delays(planner: Planner, delays: dict[str, int]) -> Planner:
    def inputs() -> Any:
        given = planner.inputs()
        return replace(given, buying=replace(given.buying, delays=delays))

    def supply(panel: Panel) -> Supply:
        found = planner.supply(panel)
        stock, sources, start = found.stock, found.stock.sources, pd.Timestamp(panel.ahead(1)[0])
        assert sources is not None
        lines = sources.bought
        supplier = lines["supplier"].astype("str").fillna(lines["row"].map(panel.catalogue["supplier"]))
        late = supplier_keys(supplier).map(delays).fillna(0).astype(float)
        moved = lines.assign(due=lines["due"].mask(late > 0, lines["due"].clip(lower=start) + late * ONE_DAY))
        before, after = (by_week(panel, one[(one["open"] > 0) & ~one["is_own"]]) for one in (lines, moved))
        weeks = max(stock.arriving.shape[1], after.shape[1])
        was, now = (replace(stock, arriving=one).due(weeks) for one in (before, after))
        own = sources.placed["row"].map(late[lines["is_own"]].groupby(lines["row"]).max()).fillna(0) * ONE_DAY
        sources = replace(sources, bought=moved, placed=sources.placed.assign(due=sources.placed["due"] + own))
        return replace(found, stock=replace(stock, arriving=(stock.due(weeks) - was + now).clip(0), sources=sources))

    return replace(
        planner,
        inputs=inputs,
        supply=supply,
        inputs_key=f"{planner.inputs_key} {delays}",
        supply_key=f"{planner.supply_key} {delays}",
    )
