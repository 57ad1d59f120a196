"""Counts and the ledger -> each series' stock at the end of the as-of period, and what is on its way."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from aid_core.assembly.demand.locations import closed_since
from aid_core.assembly.master.kits import as_components
from aid_core.assembly.master.rates import rate_doubts
from aid_core.assembly.master.replacements import heir_rows, heirs
from aid_core.assembly.matching import panel_rows
from aid_core.assembly.supply.count_doubts import CountDoubts
from aid_core.assembly.supply.lots import by_last_day, lots_at_period_end
from aid_core.assembly.supply.network_doubts import network_doubts
from aid_core.assembly.supply.order_doubts import OrderDoubts
from aid_core.assembly.supply.shelves import Shelves
from aid_core.assembly.supply.stocktaking import Stocktaking
from aid_core.domain.arrays import FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.questions import Answers
from aid_core.domain.stock import Stock, StockSources, Supply
from aid_core.orders.book import Book
from aid_core.orders.events import ONE_DAY


def supply_of(stocktaking: Stocktaking, book: Book, answers: Answers, overdue_days: int) -> Supply:
    """The book has its inferences. A line that is more than `overdue_days` late is no longer counted on."""
    panel, delivered, end = stocktaking.panel, stocktaking.delivered, pd.Timestamp(stocktaking.panel.last_day)
    files = {
        one.delivery: one for kind in ("open-orders", "placed-orders") for one in delivered.deliveries(kind, "accepted")
    }
    lines = book.lines.assign(
        row=stocktaking.rows_of(book)[book.lines.index], days_late=(end - book.lines["due"]) / ONE_DAY
    )
    # A transfer between shops answers no suggested order, so it counts as stock at once.
    is_on_route = lines["from_location"].isna() | (
        lines["from_location"] == lines["row"].map(panel.catalogue["supplied_from"])
    )
    lines = lines.assign(
        is_own=(lines["answers"] == pd.Timestamp(panel.as_of)) & is_on_route,
        is_counted=lines["days_late"] <= overdue_days,
    )
    shelves, came = stocktaking.shelves(book)
    is_own = came["line"].isin(lines.index[lines["is_own"]])
    counts, lots = stock_at_period_end(shelves, came[~is_own])
    # This plan's own orders are no part of the stock that it starts from, even once they have come.
    early = came[is_own & (came["day"] <= counts["counted_on"].to_numpy()[came["row"]])]
    counts["on_hand"] = (counts["on_hand"] - np.bincount(early["row"], early["quantity"], len(panel))).clip(lower=0)

    # Goods that came after the period and after the count were on order at the period's end.
    known_to = counts["counted_on"].fillna(end).clip(lower=end).to_numpy()[came["row"]]
    since = came[~is_own & (came["day"] > known_to)]
    # Transfers that left after both are on order where they go, and so no longer on hand at their source.
    left = since[since["quantity"] < 0]
    counts["on_hand"] = (counts["on_hand"] + np.bincount(left["row"], left["quantity"], len(panel))).clip(lower=0)
    since = since[since["quantity"] > 0]
    is_undated = since["is_undated"].to_numpy()
    since = lines.loc[since["line"]].assign(open=since["quantity"].to_numpy(), due=since["day"].to_numpy())
    owed = lines[~lines["is_own"] & (lines["open"] > 0) & (lines["row"] >= 0)]
    unsure = pd.concat([owed[owed["is_counted"]], since[is_undated]], ignore_index=True)
    coming = pd.concat([_less_sold(unsure, counts), since[~is_undated]])
    is_closed = panel.keys["location"].isin(closed_since(panel).index).to_numpy() & counts["on_hand"].notna().any()
    is_closed &= ~panel.network.is_source
    about_counts = CountDoubts(shelves, counts, is_closed, answers)
    about_orders = OrderDoubts(stocktaking, book, lines, counts["counted_on"], files, answers)
    overdue, own = owed[owed["days_late"] >= 0], lines[lines["is_own"] & (lines["row"] >= 0)].reset_index(drop=True)
    bought = lines[(lines["row"] >= 0) & (lines["ordered"] > 0) & lines["from_location"].isna()]
    sources = StockSources(
        counts=_counts_table(panel, counts),
        lines=_lines_table(panel, coming, {number: one.name for number, one in files.items()}),
        placed=own.assign(source=heir_rows(panel, own.assign(location=own["from_location"])))[
            list(StockSources.PLACED)
        ],
        overdue=overdue[list(StockSources.OVERDUE)].reset_index(drop=True),
        doubtful=about_counts.doubtful().to_frame("doubtful"),
        closed=is_closed,
        received=_received(panel, came[~is_own & (came["day"] <= known_to)]),
        bought=bought.assign(open=bought["open"] * bought["is_counted"])[list(StockSources.BOUGHT)].reset_index(
            drop=True
        ),
    )
    parts = coming
    if len(panel.kits):
        parts = as_components(coming, panel.kits, "open").assign(row=partial(heir_rows, panel)).query("row >= 0")
    stock = Stock(
        sources.counts.set_index("row")["on_hand"].reindex(range(len(panel))).to_numpy(), by_week(panel, parts)
    )
    if lots is not None:
        stock = replace(stock, expiring=by_last_day(panel, lots, stock.on_hand), expired=counts["expired"].to_numpy())
    found = [*about_counts.doubts(), *about_orders.doubts(), *network_doubts(shelves)]
    found += rate_doubts(panel.catalogue, panel.keys)
    doubts = [one for one in found if one.question.key not in answers.settled]
    used = {shelves.kept[at].delivery.delivery for at in np.unique(shelves.at[shelves.at >= 0])}
    used.update(pd.concat([coming, lines[lines["is_own"]]])["delivery"].dropna().astype(int).tolist())
    used.update(number for number, one in files.items() if one.as_of == panel.as_of)
    return Supply(replace(stock, sources=sources), about_counts.issues() + about_orders.issues(), doubts, sorted(used))


def _less_sold(lines: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """What was sold beyond the count and the arrivals since can only have come on the lines that were due."""
    beyond = (counts["sold_since"] - counts["arrived_since"] - counts["counted"].fillna(0)).clip(lower=0).to_numpy()
    late = lines[lines["days_late"] >= 0]
    if not beyond[late["row"]].any():
        return lines
    late = late.sort_values("due", kind="stable")
    left = (late.groupby("row")["open"].cumsum() - beyond[late["row"]]).clip(0, late["open"])
    return lines.assign(open=left.reindex(lines.index).fillna(lines["open"])).query("open > 0")


def stock_at_period_end(shelves: Shelves, came: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Each series' latest count, moved to the end of the as-of period: the columns of `stock_counts`, and any lots."""
    panel, latest = shelves.panel, shelves.by_series()
    days, at = latest["day"].to_numpy().astype("datetime64[D]"), latest["at"].to_numpy()
    sold, estimated = shelves.sales.to_period_end(np.arange(len(panel)), days)
    since = came[(came["day"] > latest["day"].to_numpy()[came["row"]]) & (came["day"] <= pd.Timestamp(panel.last_day))]
    arrived = np.bincount(since["row"], since["quantity"], len(panel)).astype(float)
    is_omitted = np.array([*(count.is_omitted for count in shelves.kept), False])[at]
    lots, lost, expired = None, *np.zeros((2, len(panel)))
    if len(dated := shelves.lots()):
        lots = lots_at_period_end(dated, shelves.sales)
        np.add.at(lost, lots["row"].to_numpy(), lots["lost_since"].to_numpy())
        np.add.at(expired, lots["row"].to_numpy(), lots["expired"].to_numpy())
    basis = {"not listed": is_omitted, "estimated": estimated != 0, "moved": (sold != 0) | (arrived != 0) | (lost > 0)}
    counts = pd.DataFrame(
        {
            "counted": (latest["on_hand"] + expired - lost).mask(is_omitted),
            "counted_on": latest["day"],
            "file": pd.array([*(count.delivery.name for count in shelves.kept), None], "str")[at],
            "arrived_since": arrived,
            "sold_since": sold + 0.0,
            "expired": expired,
            "on_hand": (latest["on_hand"] + arrived - sold - lost).clip(lower=0).round(9),
            "basis": np.select(list(basis.values()), list(basis), "counted"),
        }
    )
    return counts, lots


def by_week(panel: Panel, lines: pd.DataFrame) -> FloatArray:
    """Series x periods of what is `open`. An overdue line comes in the next, and none beyond any horizon."""
    column = np.clip(panel.periods_ahead(lines["due"].to_numpy()), 1, panel.calendar.longest_horizon + 1) - 1
    arriving = np.zeros((len(panel), column.max(initial=-1) + 1))
    np.add.at(arriving, (lines["row"].to_numpy(int), column), lines["open"].to_numpy())
    return arriving


def _received(panel: Panel, came: pd.DataFrame) -> pd.DataFrame:
    came = came[came["quantity"] > 0]
    ago = np.maximum(-panel.periods_ahead(came["day"].to_numpy()), 0)
    return pd.DataFrame({"row": came["row"].to_numpy(), "ago": ago, "quantity": came["quantity"].to_numpy()})


def _counts_table(panel: Panel, counts: pd.DataFrame) -> pd.DataFrame:
    """A replaced code has nothing, once its successor is known to have its stock."""
    heir = heirs(panel.keys, panel.catalogue["replaced_by"])
    is_replaced = (heir != np.arange(len(panel))) & counts["on_hand"].notna().to_numpy()[heir]
    handed_on = (
        counts.iloc[heir]
        .set_axis(counts.index)
        .assign(counted=np.nan, arrived_since=0.0, sold_since=0.0, expired=0.0, on_hand=0.0, basis="replaced")
    )
    table = pd.concat([counts[~is_replaced], handed_on[is_replaced]]).sort_index()
    return table.dropna(subset="on_hand").reset_index(names="row")


def _lines_table(panel: Panel, lines: pd.DataFrame, names: dict[int, str]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "row": panel_rows(panel.keys, lines),
            "due": lines["due"],
            "quantity": lines["open"],
            "origin": np.where(lines["listed_on"].isna(), "placed-orders", "open-orders"),
            "file": lines["delivery"].map(names),
            "purchase_order": lines["reference"],
        }
    ).astype({"origin": "str", "file": "str"})
    return table.sort_values(list(table), ignore_index=True)
