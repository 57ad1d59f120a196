"""The terms on which each series is bought: an item's beat its supplier's, then those learned, then others."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from aid_core.assembly.matching import EVERYWHERE
from aid_core.domain.arrays import BoolArray, DateArray, IntArray
from aid_core.domain.calendar import Calendar
from aid_core.domain.catalogue import LEAD_DAYS, supplier_keys
from aid_core.domain.fields import SUPPLIER_TERMS
from aid_core.domain.panel import Panel
from aid_core.domain.periods import LONGEST_HORIZON
from aid_core.domain.problems import Issue
from aid_core.inventory.policies import Policies, resolve_policies
from aid_core.purchasing.lead_times import FEW_ORDERS, LeadTimes
from aid_core.purchasing.notices import UNUSED_RECEIPTS, catalogue_issues, slow_supplier_issues, supplier_issues
from aid_core.purchasing.order_days import OrderDays
from aid_core.settings import Settings
from aid_core.settings.policy import PolicySettings

KEYS = ["key", "location"]
CLOSURE = ["closed_from", "closed_to"]
FEWEST_RECORDED = 3


@dataclass(frozen=True)
class Terms:
    """What the items, the suppliers and their receipts come to.

    Attributes:
        catalogue: A row for each series: the columns of `Panel.catalogue`, `min_order_value`, `next_order`, and
            `lead_time_days`, which is the lead time before it is rounded to weeks.
        lead_times: The published table.
    """

    policies: Policies
    catalogue: pd.DataFrame
    lead_times: pd.DataFrame
    issues: list[Issue]

    @classmethod
    def of(
        cls, panel: Panel, settings: Settings, suppliers: pd.DataFrame | None, receipts: pd.DataFrame | None
    ) -> Self:
        """From the tidy rows of `suppliers` and `receipts`, where there are any."""
        catalogue, is_moved = panel.catalogue.copy(), panel.catalogue["supplied_from"].notna()
        # An item's lead time and minimum are those of its purchase.
        bought = panel.terms.columns.intersection(["lead_time", LEAD_DAYS, "min_order"])
        panel = replace(panel, terms=panel.terms.assign(**{name: panel.terms[name].mask(is_moved) for name in bought}))
        series = panel.keys.assign(key=supplier_keys(catalogue["supplier"]))
        listed = _listed(suppliers, panel)
        supplied = _by_series(series, listed)
        catalogue["min_order_value"] = supplied["min_order_value"].astype(float)
        policies = resolve_policies(panel, settings.policy, supplied)
        policies, catalogue["next_order"] = _on_order_days(policies, panel, series, supplied, listed, settings)
        issues = catalogue_issues(panel, catalogue, policies, settings) + supplier_issues(
            catalogue, listed, panel.keys["location"]
        )

        own_terms = panel.terms.reindex(columns=["lead_time", LEAD_DAYS])
        stated_days = own_terms[LEAD_DAYS].where(own_terms["lead_time"].notna(), supplied[LEAD_DAYS])
        local = panel.location_terms.reindex(columns=["lead_time", LEAD_DAYS])
        stated_days = stated_days.where(
            own_terms["lead_time"].notna() | supplied["lead_time"].notna(), local[LEAD_DAYS]
        )
        catalogue["lead_time_days"] = _lead_days(policies, stated_days, panel.calendar)

        known = _known_receipts(receipts, panel, catalogue)
        if known.empty:
            columns = {"supplier": "str", "receipts": int, "median_days": float, "q90_days": float}
            return cls(policies, catalogue, pd.DataFrame(columns=list(columns)).astype(columns), issues)
        source, names = pd.factorize(known["source"], sort=True)
        learned = LeadTimes.learn(source, _day_numbers(known["ordered"]), _day_numbers(known["received"]))
        table = known.groupby(source).agg(supplier=("supplier", "first"), receipts=("source", "size"))
        table = table.assign(median_days=learned.quantile(0.5), q90_days=learned.quantile(0.9))
        own = np.where(is_moved, -1, names.get_indexer(_sources(series["key"], series["item"])))
        issues += [UNUSED_RECEIPTS] if (own < 0).all() and not known["in_ledger"].all() else []
        stated = supplied["lead_time"].notna() | own_terms["lead_time"].notna()
        # A delivery or two that were recorded in passing do not yet overrule `[policy]`.
        deliveries = known.drop_duplicates(["source", "ordered", "received"]).groupby("source")
        enough = (deliveries.size() >= FEWEST_RECORDED) | ~deliveries["in_ledger"].all()
        own = np.where(enough.to_numpy()[own], own, -1)
        beaten = stated & (own >= 0) & (table["receipts"].to_numpy()[own] >= FEW_ORDERS)
        compared = table.iloc[own].assign(lead_time=policies.lead_time)[beaten.to_numpy()]
        issues += slow_supplier_issues(compared, panel.calendar)
        spacing = _weeks_between_orders(panel, policies, catalogue)
        policies = _with_lead_times(policies, learned, np.where(stated, -1, own), spacing, panel.calendar)
        median = pd.Series(learned.quantile(0.5)[own]).where(~stated & (own >= 0), stated_days)
        catalogue["lead_time_days"] = _lead_days(policies, median, panel.calendar)
        return cls(policies, catalogue, table.dropna(subset="supplier").reset_index(drop=True), issues)


def suppliers_of(series: pd.DataFrame, panel: Panel, suppliers: pd.DataFrame | None) -> pd.DataFrame:
    """For rows of a supplier's `key` and a `location`, every column that `suppliers` can have."""
    return _by_series(series, _listed(suppliers, panel))


def _lead_days(policies: Policies, days: pd.Series, calendar: Calendar) -> IntArray:
    """The `days` where they are the policies' lead time before rounding, and otherwise its whole weeks."""
    exact = days.to_numpy(float)
    agrees = calendar.to_periods(exact) == policies.lead_time
    return np.where(agrees, exact, calendar.to_days(policies.lead_time)).astype(np.int64)


def _listed(suppliers: pd.DataFrame | None, panel: Panel) -> pd.DataFrame:
    """The rows of `suppliers`, with every column and a `key`. Where sales have no locations, all rows apply."""
    rows = pd.DataFrame(columns=["location", "supplier"]) if suppliers is None else suppliers
    wanted = [*PolicySettings.model_fields, LEAD_DAYS, *(field.name for field in SUPPLIER_TERMS)]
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


def _on_order_days(
    policies: Policies,
    panel: Panel,
    series: pd.DataFrame,
    supplied: pd.DataFrame,
    listed: pd.DataFrame,
    settings: Settings,
) -> tuple[Policies, DateArray]:
    """The policies with their suppliers' order days and closures, and each series' next order day."""
    start = panel.ahead(1)[0].astype("datetime64[D]")
    wait, usual, next_order = policies.wait.copy(), policies.review_period, np.full(len(panel), start)
    closures = listed.dropna(subset=CLOSURE)
    keys, places, spans = closures["key"].to_numpy(), closures["location"].to_numpy(), _days(closures[CLOSURE])
    first_days, every = _days(supplied[["next_order"]])[:, 0], supplied["review_period"].to_numpy(float)
    bound = np.flatnonzero(~np.isnat(first_days) | series["key"].isin(keys))
    covers = policies.order_covers(LONGEST_HORIZON) if len(bound) else policies.covers
    # Locations share their supplier's calendar, unless they have a row of their own.
    places_named = series["location"].where(series["location"].isin(listed["location"]), EVERYWHERE)
    for (key, location), among in series.assign(location=places_named).iloc[bound].groupby(KEYS).indices.items():
        rows, closed = bound[among], spans[(keys == key) & ((places == location) | (places == EVERYWHERE))]
        weeks = settings.policy.review_period if np.isnan(every[rows[0]]) else int(every[rows[0]])
        days = OrderDays.of(panel.calendar, start, first_days[rows[0]], weeks, closed)
        wait[rows], next_order[rows] = days.wait, days.first
        for review_period in np.unique(usual[rows]).tolist():
            covers[rows[usual[rows] == review_period]] = days.covers(review_period)
    first_cover = covers[np.arange(len(panel)), (covers > 0).argmax(axis=1)] if len(bound) else usual
    next_order[~policies.stocked] = np.datetime64("NaT")
    return replace(policies, wait=wait, review_period=np.maximum(first_cover, usual), covers=covers), next_order


def _known_receipts(receipts: pd.DataFrame | None, panel: Panel, catalogue: pd.DataFrame) -> pd.DataFrame:
    """Those received by the end of the as-of week, with their `source`, and suppliers spelled as `items` has them."""
    if receipts is None or receipts.empty:
        return pd.DataFrame()
    known = receipts[receipts["received"] <= pd.Timestamp(panel.last_day)]
    suppliers = catalogue["supplier"].dropna()
    of_item = suppliers.groupby(panel.keys["item"]).first()
    item = known["item"].astype("str")
    supplier = known["supplier"].astype("str").fillna(item.map(of_item)).astype("str")
    key = supplier_keys(supplier)
    spelled = key.map(suppliers.groupby(supplier_keys(suppliers)).first()).astype("str").fillna(supplier)
    in_ledger = known.reindex(columns=["in_ledger"], fill_value=False)["in_ledger"]
    return known.assign(supplier=spelled, source=_sources(key, item), in_ledger=in_ledger).dropna(subset="source")


def _sources(supplier_key: pd.Series, item: pd.Series) -> pd.Series:
    """What lead times are learned for: a supplier, or an item that has none. No supplier's key holds a space."""
    return supplier_key.fillna("item " + item)


def _weeks_between_orders(panel: Panel, policies: Policies, catalogue: pd.DataFrame) -> IntArray:
    """The review period, doubled as often as a lot or the supplier's minimum keeps orders further apart."""
    quarter, year = panel.calendar.quarter, panel.calendar.year
    weekly = np.maximum(np.nansum(panel.sales[:, -quarter:], axis=1) / min(panel.periods, quarter), 1 / year)
    lot = np.fmax(policies.pack_size, policies.min_order)
    spent = (weekly * catalogue["unit_cost"]).groupby([catalogue["supplier"], panel.keys["location"]]).transform("sum")
    lasts = np.fmax(np.where(lot > 1, lot / weekly, 0), catalogue["min_order_value"] / spent.where(spent > 0))
    doublings = np.round(np.log2(np.clip(lasts / policies.review_period, 1, year)))
    return np.asarray(policies.review_period * 2**doublings, np.int64)


def _with_lead_times(
    policies: Policies, learned: LeadTimes, source: IntArray, spacing: IntArray, calendar: Calendar
) -> Policies:
    """The policies with learned lead times where `source` is not -1."""
    rows: BoolArray = source >= 0
    cases, case = np.unique([source[rows], spacing[rows]], axis=1, return_inverse=True)
    found = [learned.delays(one, apart, calendar) for one, apart in cases.T.tolist()]
    places = {delays: place for place, delays in enumerate(dict.fromkeys(filter(None, found)))}
    delayed = policies.delayed.copy()
    delayed[rows] = np.array([places[delays] if delays else -1 for delays in found], np.int64)[case]
    median = np.minimum(calendar.to_periods(learned.quantile(0.5)), calendar.year).astype(np.int64)
    lead_time = np.where(rows, median[source], policies.lead_time)
    return replace(policies, lead_time=lead_time, delayed=delayed, delays=tuple(places))


def _days(dates: pd.DataFrame) -> DateArray:
    return np.column_stack([pd.to_datetime(dates[name]).to_numpy("datetime64[D]") for name in dates])


def _day_numbers(dates: pd.Series) -> IntArray:
    return dates.to_numpy("datetime64[D]").astype(np.int64)
