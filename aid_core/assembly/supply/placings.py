"""Placed orders beside the plans that suggested them."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.matching import panel_rows
from aid_core.assembly.supply.on_order import OrderBook, no_lines
from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.periods import WEEK, add_weeks, week_end, week_of
from aid_core.domain.problems import Issue, counted, some_of

_TYPES = dict.fromkeys(KEY, "str") | dict.fromkeys(("as_of", "arrives"), "datetime64[s]")


def dated_placings(
    delivered: Delivered, deliveries: Sequence[Delivery], panel: Panel, lead_time: Callable[[], IntArray]
) -> list[tuple[Delivery, pd.DataFrame]]:
    """Each file's rows with the `week` of their plan, and the day on which they are `due`.

    That is `lead_time` days after they were placed, unless the buyer gave a day. The plan's own `arrives` is none: it
    is rounded up to the start of a week.
    """
    found: list[tuple[Delivery, pd.DataFrame]] = []
    for delivery in deliveries:
        rows = delivered.rows(delivery).reset_index(drop=True)
        given = rows.reindex(columns=["as_of"])["as_of"].astype("datetime64[s]")
        given = given.fillna(pd.Timestamp(delivery.as_of or add_weeks(panel.as_of, -1)))
        rows["week"] = week_of(given.to_numpy(), panel.as_of.weekday()).astype("datetime64[s]")
        if len(rows):
            week = rows["week"].max().date()
            said = delivered.suggested(add_weeks(week, 1), rows["week"].min().date())[list(_TYPES)].astype(_TYPES)
            keys = rows[KEY].astype(str).assign(as_of=rows["week"])
            arrives = keys.merge(said, how="left")["arrives"]
            first, came = rows["week"] + WEEK, pd.Timestamp(delivery.received_on or delivery.received_at.date())
            placed_on = first.mask((first <= came) & (came < first + WEEK), came)
            usual = placed_on + pd.to_timedelta(lead_time()[panel_rows(panel.keys, rows, "open-orders")], "D")
            rows["due"] = rows["due"].mask(rows["due"].isna() | ((rows["due"] == arrives) & (usual < arrives)), usual)
        found.append((delivery, rows))
    return found


def unconfirmed(
    suggested: pd.DataFrame, book: OrderBook, panel: Panel, row_of: IntArray
) -> tuple[BoolArray, list[Issue]]:
    """The series with an earlier suggestion that would still be on its way, where nothing says if it was placed.

    A person is needed unless a buyer's own file lists the week's orders.
    `row_of` maps the book's series to the panel's.
    """
    doubtful, issues = np.zeros(len(panel), bool), []
    suggested = suggested[suggested["arrives"] > pd.Timestamp(week_end(panel.as_of))]
    for moment, orders in suggested.groupby("as_of"):
        week: date = pd.Timestamp(str(moment)).date()
        for keeping in (names for listed, names in book.lists.items() if listed > week):
            orders = orders[orders["location"].isin(keeping)]
        files = book.placings.get(week, [])
        if orders.empty or any(lines is None for lines in files):
            continue
        rows = panel_rows(panel.keys, orders, "open-orders")
        lines = pd.concat([no_lines(), *(one for one in files if one is not None)])
        unknown = ~_answered(orders, rows, lines.assign(row=row_of[lines["series"]])) & (rows >= 0)
        if unknown.any():
            doubtful[rows[unknown]] = True
            from_file = any(book.deliveries[number].folder != "" for number in lines["delivery"].unique())
            issues.append(_question(week, orders[unknown], bool(files), from_file))
    return doubtful, issues


def _answered(orders: pd.DataFrame, rows: IntArray, placed: pd.DataFrame) -> BoolArray:
    """The suggestions of each supplier and location for which anything was placed.

    A line that a buyer added to another supplier's purchase order says nothing of its own supplier's.
    """
    group = orders.groupby([orders["location"], orders["supplier"].fillna("")]).ngroup().to_numpy()
    own = placed[["row", "place", "purchase_order"]].merge(pd.DataFrame({"row": rows, "group": group}))
    shared = own.groupby(["place", "purchase_order", "group"], dropna=False)["row"].transform("size")
    most = shared.groupby([own["place"], own["purchase_order"]]).transform("max")
    stray = (shared < most) & (2 * shared <= np.bincount(group)[own["group"]])
    return np.isin(group, own["group"][~stray])


def _question(week: date, orders: pd.DataFrame, partly: bool, from_file: bool) -> Issue:
    size = f"{counted(orders['quantity'].sum().round(), 'unit')} in {counted(len(orders), 'line')}"
    if partly:
        whose = orders["location"] + (" from " + orders["supplier"].astype("str")).fillna("")
        message = (
            f"Of the orders as of {week}, none was recorded for {some_of(whose.unique())} ({size}), so they are "
            f"suggested again. If they were sent, record them with `aid place --week {week}`; if not, add --none."
        )
        return Issue("warning", "unrecorded_orders" if from_file else "unconfirmed_orders", message, week=week)
    message = (
        f"The plan as of {week} ordered {size} that would still be on their way, and nothing says whether they were "
        "placed. This plan takes them as not placed, and orders them again. If they were, run "
        f"`aid place --week {week}`, with their file if they were changed; if not, `aid place --week {week} --none`. "
        "A new list of open orders settles it too."
    )
    return Issue("warning", "unconfirmed_orders", message, week=week)
