"""Gives the demo a past: earlier plans for the track record, and orders in every state for the desk."""

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import pandas as pd

from aid_core.app.desk import buying, receiving
from aid_core.app.desk.edition import Route
from aid_core.app.desk.model import Order, PlacedLine
from aid_core.app.desk.orders import list_orders, placed_order
from aid_core.app.desk.state import Desk
from aid_core.app.ordering import current_week
from aid_core.app.run import Run, publish_orders
from aid_core.domain.clock import acting_as
from aid_core.domain.periods import add_weeks
from aid_core.intake.receiving import deliver
from aid_core.store.home import Home

EARLIER_WEEKS = 4


def live_in(home: Home, progress: Callable[[str], object]) -> None:
    """The caller holds the home's lock. A demo whose orders someone has worked on is left as it is."""
    desk, week = Desk(home), current_week(home)
    if any(one.as_of for one in list_orders(desk, "open") + list_orders(desk, "ended")):
        return
    for earlier in (add_weeks(week, -weeks) for weeks in range(EARLIER_WEEKS, 0, -1)):
        progress(f"Planning the week of {earlier}, for the track record")
        run = Run(home, str(uuid4()), "backfill", by=earlier)
        with run.session(), run.step():
            run.finish()
    _work(desk)
    _list_a_late_order(desk)
    publish_orders(home, progress)


def _work(desk: Desk) -> None:
    drafts = [one for one in list_orders(desk, "to_place") if one.line_count]
    large, small = ([one for one in drafts if one.needs_approval == wanted] for wanted in (True, False))
    with acting_as("buyer"):
        for order in large[:2]:
            buying.judge(desk, *_seen(order), "submitted", "")
        for order in small[-2:]:
            buying.place(desk, *_seen(order))
        receiving.cancel(desk, small[-1].purchase_order, _lines(desk, small[-1]), "The supplier has none")
        whole, part, *_ = (one for one in list_orders(desk, "open") if one.line_count > 1 and not one.days_late)
        receiving.receive(desk, whole.purchase_order, _lines(desk, whole))
        receiving.receive(desk, part.purchase_order, _lines(desk, part)[:1])
    with acting_as("approver"):
        for order in large[:1]:
            buying.judge(desk, *_seen(order), "approved", "")


def _list_a_late_order(desk: Desk) -> None:
    series, week = max(desk.edition.series.values(), key=lambda one: one["mean"]), current_week(desk.home)
    line = {name: series[name] for name in ("location", "item", "supplier")} | {"quantity": series["pack_size"]}
    with TemporaryDirectory() as folder:
        path = Path(folder, "demo-late-order.csv")
        pd.DataFrame([line | {"purchase_order": "P4100", "due": week + timedelta(days=2)}]).to_csv(path, index=False)
        deliver(desk.home, desk.settings, [("open-orders", path)], mode="update")


def _seen(order: Order) -> tuple[Route, str, str]:
    return Route(order.location, order.supplier, order.from_location), order.purchase_order, order.seal or ""


def _lines(desk: Desk, order: Order) -> list[receiving.Seen]:
    lines = placed_order(desk, order.purchase_order).lines
    return [receiving.Seen(line.line, line.version) for line in lines if isinstance(line, PlacedLine)]
