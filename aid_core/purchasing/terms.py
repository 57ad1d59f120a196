"""The terms on which each series is bought: an item's beat its supplier's, then those learned, then others."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aid_core.assembly.master.policy_terms import in_force, term_layers
from aid_core.assembly.matching import EVERYWHERE
from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.domain.catalogue import supplier_keys
from aid_core.domain.fields import SUPPLIER_TERMS
from aid_core.domain.panel import Panel
from aid_core.domain.problems import Issue
from aid_core.inventory.policies import Policies, resolve_policies
from aid_core.purchasing.lead_times import FEW_ORDERS, LeadTimes
from aid_core.purchasing.notices import (
    UNUSED_RECEIPTS,
    catalogue_issues,
    period_issues,
    slow_supplier_issues,
    supplier_issues,
)
from aid_core.purchasing.order_days import CLOSURE, on_order_days
from aid_core.settings import Settings
from aid_core.settings.policy import PolicySettings

KEYS = ["key", "location"]
FEWEST_RECORDED = 3
_AS_GIVEN = ["lead_time_days", "review_period_days", "order_days"]


@dataclass(frozen=True)
class Terms:
    """What the items, the suppliers and their receipts come to.

    Attributes:
        catalogue: A row for each series: the columns of `Panel.catalogue`, `min_order_value` and `next_order`;
            `lead_time_days`, `review_period_days` and `shelf_life_days`, before any rounding to periods;
            `lead_periods`, before closed days add to it; and `order_days` and `issuing` as `term_layers` has them.
        lead_times: The published table.
    """

    policies: Policies
    catalogue: pd.DataFrame
    lead_times: pd.DataFrame
    issues: list[Issue]

    @classmethod
    def of(
        cls,
        panel: Panel,
        settings: Settings,
        suppliers: pd.DataFrame | None,
        receipts: pd.DataFrame | None,
        closed: BoolArray | None = None,
    ) -> Self:
        """From the tidy rows of `suppliers` and `receipts`, where there are any. `closed` is as for `on_order_days`."""
        catalogue, is_moved = panel.catalogue.copy(), panel.catalogue["supplied_from"].notna()
        # An item's lead time, order days and minimum are those of its purchase.
        bought = panel.terms.columns.intersection(["lead_time", "order_days", "min_order"])
        panel = replace(panel, terms=panel.terms.assign(**{name: panel.terms[name].mask(is_moved) for name in bought}))
        series, calendar = panel.keys.assign(key=supplier_keys(catalogue["supplier"])), panel.calendar
        listed = _listed(suppliers, panel)
        supplied = _by_series(series, listed)
        policies = resolve_policies(panel, settings.policy, supplied)
        layers = term_layers(panel, settings.policy, supplied)
        given = in_force(layers)
        catalogue = catalogue.assign(
            min_order_value=supplied["min_order_value"].astype(float),
            **{name: np.nan_to_num(given[name]).astype(np.int64) for name in _AS_GIVEN},
            **{name: given[name] for name in ("shelf_life_days", "issuing")},
        )
        issues = catalogue_issues(panel, catalogue, policies, settings) + period_issues(catalogue, calendar, settings)
        issues += supplier_issues(catalogue, listed, panel.keys["location"], calendar)

        closures = listed.dropna(subset=CLOSURE)
        closed = np.zeros((len(panel), 0), bool) if closed is None else closed
        schedule = series[KEYS].assign(
            next_order=pd.to_datetime(supplied["next_order"]),
            every=supplied["review_period"].astype("str").fillna(str(settings.policy.review_period)),
            **catalogue[["order_days", "lead_time_days"]],
        )
        timed, next_order = on_order_days(policies, panel, schedule, closures, closed)
        columns = {"supplier": "str", "receipts": int, "median_days": float, "q90_days": float}
        table = pd.DataFrame(columns=list(columns)).astype(columns)
        if len(known := _known_receipts(receipts, panel, catalogue)):
            is_stated = ~np.isnan(layers[0]["lead_time"]) | ~np.isnan(layers[1]["lead_time"])
            learned, table, source, found = _learned(known, series, is_moved.to_numpy(), is_stated, policies)
            issues += found
            policies = _with_lead_times(policies, learned, source, _periods_between_orders(panel, timed, catalogue))
            median = np.minimum(learned.quantile(0.5)[source], calendar.to_days(policies.lead_time)).astype(np.int64)
            schedule["lead_time_days"] = np.where(source >= 0, median, schedule["lead_time_days"])
            timed, next_order = on_order_days(policies, panel, schedule, closures, closed)
        lead = {"lead_time_days": schedule["lead_time_days"], "lead_periods": policies.lead_time}
        return cls(timed, catalogue.assign(next_order=next_order, **lead), table, issues)


def suppliers_of(series: pd.DataFrame, panel: Panel, suppliers: pd.DataFrame | None) -> pd.DataFrame:
    """For rows of a supplier's `key` and a `location`, every column that `suppliers` can have."""
    return _by_series(series, _listed(suppliers, panel))


def _learned(
    known: pd.DataFrame, series: pd.DataFrame, is_moved: BoolArray, is_stated: BoolArray, policies: Policies
) -> tuple[LeadTimes, pd.DataFrame, IntArray, list[Issue]]:
    """What the receipts teach, its published table, each series' source in it or -1 for none, and warnings."""
    source, names = pd.factorize(known["source"], sort=True)
    learned = LeadTimes.learn(source, _day_numbers(known["ordered"]), _day_numbers(known["received"]))
    table = known.groupby(source).agg(supplier=("supplier", "first"), receipts=("source", "size"))
    table = table.assign(median_days=learned.quantile(0.5), q90_days=learned.quantile(0.9))
    own = np.where(is_moved, -1, names.get_indexer(_sources(series["key"], series["item"])))
    issues = [UNUSED_RECEIPTS] if (own < 0).all() and not known["in_ledger"].all() else []
    # A delivery or two that were recorded in passing do not yet overrule `[policy]`.
    deliveries = known.drop_duplicates(["source", "ordered", "received"]).groupby("source")
    enough = (deliveries.size() >= FEWEST_RECORDED) | ~deliveries["in_ledger"].all()
    own = np.where(enough.to_numpy()[own], own, -1)
    beaten = is_stated & (own >= 0) & (table["receipts"].to_numpy()[own] >= FEW_ORDERS)
    issues += slow_supplier_issues(table.iloc[own].assign(lead_time=policies.lead_time)[beaten], policies.calendar)
    return learned, table.dropna(subset="supplier").reset_index(drop=True), np.where(is_stated, -1, own), issues


def _listed(suppliers: pd.DataFrame | None, panel: Panel) -> pd.DataFrame:
    """The rows of `suppliers`, with every column and a `key`. Where sales have no locations, all rows apply."""
    rows = pd.DataFrame(columns=["location", "supplier"]) if suppliers is None else suppliers
    wanted = [*PolicySettings.model_fields, *(field.name for field in SUPPLIER_TERMS)]
    rows = rows.reindex(columns=rows.columns.union(wanted)).astype({"location": "str", "supplier": "str"})
    rows = rows.sort_values("location", key=lambda places: places != EVERYWHERE, kind="stable")
    if (panel.keys["location"] == EVERYWHERE).all():
        rows = rows.assign(location=EVERYWHERE)
    return rows.assign(key=supplier_keys(rows["supplier"]))


def _by_series(series: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Each series' supplier's terms. A row for its location beats the one for everywhere, column by column."""
    if listed.empty:
        return pd.DataFrame(np.nan, range(len(series)), listed.columns.difference(["supplier", *KEYS, *CLOSURE]))
    merged = listed.drop(columns=["supplier", *CLOSURE]).groupby(KEYS).first()
    own, general = (
        merged.reindex(pd.MultiIndex.from_frame(keys[KEYS])).reset_index(drop=True)
        for keys in (series, series.assign(location=EVERYWHERE))
    )
    return own.where(own.notna(), general)


def _known_receipts(receipts: pd.DataFrame | None, panel: Panel, catalogue: pd.DataFrame) -> pd.DataFrame:
    """Those received by the end of the as-of period, with their `source`, and suppliers spelled as `items` has them."""
    if receipts is None or receipts.empty:
        return pd.DataFrame()
    known = receipts[receipts["received"] <= pd.Timestamp(panel.last_day)]
    suppliers = catalogue["supplier"].dropna()
    of_item = suppliers.groupby(panel.keys["item"]).first()
    item = known["item"].astype("str")
    supplier = known["supplier"].astype("str").fillna(item.map(of_item).astype("str")).astype("str")
    key = supplier_keys(supplier)
    spelled = key.map(suppliers.groupby(supplier_keys(suppliers)).first()).astype("str").fillna(supplier)
    in_ledger = known.reindex(columns=["in_ledger"], fill_value=False)["in_ledger"]
    return known.assign(supplier=spelled, source=_sources(key, item), in_ledger=in_ledger).dropna(subset="source")


def _sources(supplier_key: pd.Series, item: pd.Series) -> pd.Series:
    """What lead times are learned for: a supplier, or an item that has none. No supplier's key holds a space."""
    return supplier_key.fillna("item " + item)


def _periods_between_orders(panel: Panel, policies: Policies, catalogue: pd.DataFrame) -> IntArray:
    """The review period, doubled as often as a lot or the supplier's minimum keeps orders further apart."""
    quarter, year = panel.calendar.quarter, panel.calendar.year
    rate = np.maximum(np.nansum(panel.sales[:, -quarter:], axis=1) / min(panel.periods, quarter), 1 / year)
    lot = np.fmax(policies.pack_size, policies.min_order)
    spent = (rate * catalogue["unit_cost"]).groupby([catalogue["supplier"], panel.keys["location"]]).transform("sum")
    lasts = np.fmax(np.where(lot > 1, lot / rate, 0), catalogue["min_order_value"] / spent.where(spent > 0))
    doublings = np.round(np.log2(np.clip(lasts / policies.review_period, 1, year)))
    return np.asarray(policies.review_period * 2**doublings, np.int64)


def _with_lead_times(policies: Policies, learned: LeadTimes, source: IntArray, spacing: IntArray) -> Policies:
    """The policies with learned lead times where `source` is not -1."""
    rows, calendar = source >= 0, policies.calendar
    cases, case = np.unique([source[rows], spacing[rows]], axis=1, return_inverse=True)
    found = [learned.delays(one, apart, calendar) for one, apart in cases.T.tolist()]
    places = {delays: place for place, delays in enumerate(dict.fromkeys(filter(None, found)))}
    delayed = policies.delayed.copy()
    delayed[rows] = np.array([places[delays] if delays else -1 for delays in found], np.int64)[case]
    median = np.minimum(calendar.to_periods(learned.quantile(0.5)), calendar.year).astype(np.int64)
    lead_time = np.where(rows, median[source], policies.lead_time)
    return replace(policies, lead_time=lead_time, delayed=delayed, delays=tuple(places))


def _day_numbers(dates: pd.Series) -> IntArray:
    return dates.to_numpy("datetime64[D]").astype(np.int64)
