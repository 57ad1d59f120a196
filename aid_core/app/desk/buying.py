"""What buyers and approvers do to an order until it is placed. Each checks and writes in one transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Literal
from uuid import uuid4

import pandas as pd

from aid_core.app.desk.drafts import Drafts, uncosted_units
from aid_core.app.desk.edition import Route
from aid_core.app.desk.model import DraftLine, Line, Order
from aid_core.app.desk.state import Conflict, Desk, NotFound
from aid_core.app.outbox import mark_start
from aid_core.domain.clock import user
from aid_core.domain.problems import InputError, counted
from aid_core.orders.events import QUOTED, Action, events, joined
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.desk import DRAFTS, NOTES, add, remove
from aid_core.store.ledger.lookups import events_of
from aid_core.store.ledger.orders import record

MOST_UNITS = 1e9


def draft(desk: Desk, route: Route) -> Order:
    """A route's next order, which may be empty."""
    with open_ledger(desk.home) as ledger:
        drafts = Drafts(desk.view(ledger), ledger, desk.settings.purchasing.approval_above)
        _check_route(drafts, route)
        return drafts.of(route)


def set_quantity(desk: Desk, route: Route, number: str, item: str, quantity: float | None, version: int) -> None:
    """Type a line's quantity, or with None go back to the suggestion. The line must still have that `version`."""
    if quantity is not None and not 0 <= quantity < MOST_UNITS:
        raise InputError(f"{quantity:g} is no quantity to order. Enter a number, 0 or more.")
    with _changing(desk, route) as (drafts, order):
        _check_not_placed(drafts, number)
        if (series := drafts.view.edition.series_for(route.location, item)) is None:
            raise NotFound(f"The plan has no item {item}. Add it to the items file first.")
        last = drafts.typed(route, item)
        if last and Route.of(last) != route:
            whose = last["supplier"] or "no supplier"
            raise Conflict(f"{last['actor']} has {item} on the order for {whose}. Undo that line first.")
        if (last["version"] if last else 0) != version:
            change = f"{last['actor']} has set it to {last['quantity']:.10g}" if last else "it is as suggested again"
            raise Conflict(f"Your change to {item} is not saved, since {change}.")
        if last:
            remove(drafts.ledger, DRAFTS, version=last["version"])
        as_of, suggested = drafts.view.as_of, drafts.suggested(series, route)
        if quantity is not None:
            facts = {"week": as_of, "suggested": suggested, "placed": drafts.ordered(route, item, as_of)}
            add(drafts.ledger, DRAFTS, **route._asdict(), **facts, item=item, quantity=quantity, actor=user())
        action = "reset" if quantity is None else "edited"
        add(drafts.ledger, NOTES, purchase_order=order.purchase_order, action=action, item=item, quantity=quantity)


def judge(
    desk: Desk, route: Route, number: str, seal: str, verdict: Literal["submitted", "approved", "rejected"], why: str
) -> None:
    """Ask for an order's approval, give it, or send the order back."""
    with _changing(desk, route) as (drafts, order):
        _check_seen(drafts, order, number, seal)
        allowed = {
            "submitted": order.needs_approval and order.status == "draft",
            "approved": order.needs_approval,
            "rejected": order.status != "draft",
        }
        if not allowed[verdict]:
            state = "needs no approval" if order.status == "draft" else f"is {order.status.replace('_', ' ')} already"
            raise Conflict(f"{number} {state}.")
        size = {"value": order.value or 0, "quantity": uncosted_units(order)}
        add(drafts.ledger, NOTES, purchase_order=number, action=verdict, text=why or None, **size)


def place(desk: Desk, route: Route, number: str, seal: str, leave_out: bool = False) -> str:
    """Record the order as its buyer saw it or, to `leave_out`, that none of it is ordered. Its drafts end."""
    mark_start(desk.home, desk.settings)
    with _changing(desk, route) as (drafts, order):
        _check_seen(drafts, order, number, seal)
        if not leave_out and order.needs_approval:
            raise Conflict(f"{number} is not placed, since it needs an approver first.")
        if not leave_out and not order.line_count:
            raise InputError(f"{number} has nothing to order.")
        if len(made := _events(drafts, order, leave_out)):
            why = "left out at the desk" if leave_out else "placed at the desk"
            record(drafts.ledger, made, drafts.view.cause(why, f"placing {uuid4().hex}"))
        remove(drafts.ledger, DRAFTS, **route._asdict())
    return f"{number} is left out." if leave_out else f"Placed {number}, with {counted(order.line_count, 'line')}."


def _events(drafts: Drafts, order: Order, leave_out: bool) -> pd.DataFrame:
    """A line that only waits for room in the budget has no quantity and no suggestion, and is not declined."""

    def suggested(line: Line) -> float:
        series = drafts.view.edition.series.get((line.location, line.item))
        is_answer = series is not None and order.from_location in (None, series["from_location"])
        return (series["quantity"] or 0) if series and is_answer else 0

    said = [line for line in order.lines if line.quantity or (isinstance(line, DraftLine) and line.suggested)]
    rows = pd.DataFrame(asdict(line) | {"suggested": suggested(line)} for line in said)
    if rows.empty:
        return joined()
    number, day = order.purchase_order, pd.Timestamp(drafts.day)
    rows = rows.assign(purchase_order=number, reference=number, part=1, answers=pd.Timestamp(drafts.view.as_of))
    rows = rows.assign(supplier=order.supplier, from_location=order.from_location)
    is_sent = (rows["quantity"] > 0) & (not leave_out)
    sent, declined = rows[is_sent], rows[~is_sent]
    return joined(
        events(sent, Action.PLACED, day, **sent[["quantity", "due", "reference", "answers", "suggested", *QUOTED]]),
        events(declined, Action.DECLINED, day, **declined[["answers", "suggested"]]),
    )


@contextmanager
def _changing(desk: Desk, route: Route) -> Iterator[tuple[Drafts, Order]]:
    with open_ledger(desk.home) as ledger:
        # Most of the catching up is done before others have to wait.
        desk.view(ledger, route=route)
        with ledger.writing():
            view = desk.view(ledger, reads=False, route=route)
            drafts = Drafts(view, ledger, desk.settings.purchasing.approval_above)
            _check_route(drafts, route)
            if drafts.overtaken:
                remove(ledger, DRAFTS, version=tuple(drafts.overtaken))
            yield drafts, drafts.of(route)


def _check_route(drafts: Drafts, route: Route) -> None:
    edition, _ = drafts.view.edition, drafts.view.as_of
    for name in (route.location, route.from_location):
        if name is not None and name not in edition.locations:
            raise NotFound(f"The plan has no location {name}.")
    if route.from_location is not None and (route.supplier is not None or route.from_location == route.location):
        raise InputError("A transfer comes from another location, and has no supplier.")


def _check_not_placed(drafts: Drafts, number: str) -> None:
    if drafts.view.standing.is_taken(number):
        actor = next((one["actor"] for one in events_of(drafts.ledger, number) if one["action"] == "placed"), "a file")
        raise Conflict(f"{number} has been placed already, by {actor}. Nothing more was recorded.")


def _check_seen(drafts: Drafts, order: Order, number: str, seal: str) -> None:
    _check_not_placed(drafts, number)
    if (number, seal) != (order.purchase_order, order.seal):
        raise Conflict("A colleague or a new plan has changed this order since you saw it. Look it over again.")
