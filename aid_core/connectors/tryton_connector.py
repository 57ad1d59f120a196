"""Tryton 8.2, over JSON-RPC. A location is a warehouse's name, an item a variant's code, a supplier a party's name.

Quantities are in each product's default unit.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, partial
from typing import Any
from urllib.parse import unquote, urlsplit

from aid_core.connectors.erp import Connector, Line, Order, Refused, Row, Window
from aid_core.connectors.web import Unanswered, post
from aid_core.domain.kinds import Kind
from aid_core.domain.problems import RunError

PAGE_ROWS = 1000
# Tryton's default for prices. It refuses more.
PRICE_DIGITS = 4
GOODS = [("type", "=", "goods"), ("code", "!=", None)]
FIELDS = {
    "sales": "location item date quantity",
    "inventory": "location item date on_hand",
    "items": "item name supplier unit_cost price lead_time_days pack_size status",
    "suppliers": "supplier lead_time_days",
    "open-orders": "purchase_order supplier location item due quantity",
    "receipts": "purchase_order supplier location item ordered received quantity",
}


class System(Connector):
    def rows(self, kind: Kind, window: Window) -> tuple[list[str], Iterable[Row]]:
        if kind not in FIELDS:
            return super().rows(kind, window)
        return FIELDS[kind].split(), getattr(self, f"_{kind.replace('-', '_')}")(window)

    def cancelled(self, window: Window) -> Iterable[Row]:
        lines = list(self._lines([("purchase.number", "in", list(window.awaited))], window.until))
        coming = {(line["purchase_order"], line["item"]) for line in lines if line["quantity"] > 0}
        return [one for one in lines if one["is_cancelled"] and (one["purchase_order"], one["item"]) not in coming]

    def send(self, order: Order) -> str:
        """Makes a draft whose reference is the order's number."""
        same = [("reference", "=", order.purchase_order), self._own_company]
        if not (found := list(self._rpc.search("purchase.purchase", same, "number"))):
            (made,) = self._rpc.call("purchase.purchase.create", [self._draft(order)])
            found = [{"id": made, "number": None}]
        if numbers := [purchase["number"] for purchase in found if purchase["number"]]:
            return numbers[0]
        # Tryton numbers a purchase when it first becomes a quotation, and it keeps that number as a draft.
        try:
            for button in ("quote", "draft"):
                self._rpc.call(f"purchase.purchase.{button}", [found[0]["id"]])
            return self._rpc.call("purchase.purchase.read", [found[0]["id"]], ["number"])[0]["number"]
        except RunError as error:
            raise RunError(f"Tryton has the draft, but has not numbered it: {error}") from None

    def _draft(self, order: Order) -> dict[str, Any]:
        """Tryton fills in the address, the terms, the currency, prices and taxes, as it does for a person."""
        location, *others = {line.location for line in order.lines}
        if others:
            raise Refused("it is for several locations, and a purchase in Tryton has one warehouse")
        if not order.supplier:
            raise Refused("it has no supplier")
        warehouse = [("type", "=", "warehouse")] + [("name", "=", location)] * bool(location)
        purchase = {
            "company": self._rpc.context["company"],
            "party": self._one("party.party", [("name", "=", order.supplier)], f"party named {order.supplier}")["id"],
            "warehouse": self._one("stock.location", warehouse, f"warehouse named {location}")["id"],
            "reference": order.purchase_order,
            "purchase_date": order.placed_on,
        }
        purchase |= self._filled("purchase.purchase", purchase, "party", "invoice_address payment_term currency")
        currency = self._one("currency.currency", [("id", "=", purchase["currency"])], "currency", "code")["code"]
        return purchase | {"lines": [("create", [self._draft_line(line, purchase, currency) for line in order.lines])]}

    def _draft_line(self, line: Line, purchase: Row, currency: str) -> dict[str, Any]:
        product = self._one("product.product", [("code", "=", line.item)], f"product {line.item}", "default_uom")
        values = {"type": "line", "product": product["id"], "unit": product["default_uom"], "quantity": line.quantity}
        within = {"purchase": purchase, "company": purchase["company"]}
        filled = self._filled("purchase.line", values | within, "product", "unit_price product_supplier taxes")
        if "unit_price" not in filled:
            if line.unit_cost is None or (line.currency or currency).upper() != currency:
                raise Refused(f"{line.item} has no price in {currency}. Give it one for this supplier in Tryton")
            filled["unit_price"] = round(Decimal(line.unit_cost), PRICE_DIGITS)
        taxes = [("add", [tax["id"] for _, tax in filled.get("taxes", {}).get("add", ())])]
        return values | filled | {"taxes": taxes, "delivery_date_edit": True, "delivery_date_store": line.due}

    def _filled(self, model: str, values: Row, changed: str, wanted: str) -> dict[str, Any]:
        """What a form would fill in when one field has `changed`. Tryton wants every field that this depends on."""
        needed = [name.split(".") for name in self._rpc.call(f"{model}.fields_get", [changed])[changed]["on_change"]]
        given: dict[str, Any] = {"id": -1} | {path[0]: None for path in needed if len(path) == 1} | dict(values)
        if parent := values.get("purchase"):
            empty = {path[1]: None for path in needed if path[0] == "_parent_purchase"}
            given["purchase"] = {"id": -1} | empty | parent
        changes = self._rpc.call(f"{model}.on_change", given, [changed])
        return {name: changes[name] for name in wanted.split() if changes.get(name) is not None}

    def _one(self, model: str, domain: list[Any], what: str, fields: str = "id") -> Row:
        found = list(self._rpc.search(model, domain, fields))
        if len(found) != 1:
            raise Refused(f"Tryton has {'more than one' if found else 'no'} {what}")
        return found[0]

    def _sales(self, window: Window) -> Iterator[Row]:
        """What was shipped or handed to customers, less what they brought back."""
        for own, other, sign in (("from_location", "to_location", 1), ("to_location", "from_location", -1)):
            domain = [(f"{other}.type", "=", "customer"), ("effective_date", ">=", window.since)]
            for move in self._done_moves(domain, window, own):
                if location := self._warehouse_of.get(move[own]):
                    quantity = sign * move["internal_quantity"]
                    yield {
                        "location": location,
                        "item": move["product.code"],
                        "date": move["effective_date"],
                        "quantity": quantity,
                    }

    def _inventory(self, window: Window) -> Iterator[Row]:
        """A warehouse that holds nothing at all is not in use."""
        for warehouse in self._rpc.search("stock.location", [("type", "=", "warehouse")], "name"):
            context = {"locations": [warehouse["id"]], "stock_date_end": window.until, "active_test": False}
            products = list(self._rpc.search("product.product", GOODS, "code quantity", **context))
            if any(product["quantity"] for product in products):
                count = {"location": warehouse["name"], "date": window.until}
                yield from (count | {"item": one["code"], "on_hand": one["quantity"]} for one in products)

    def _items(self, window: Window) -> Iterator[Row]:
        offers: dict[tuple[int, int | None], Row] = {}
        for offer in sorted(self._offers(), key=lambda offer: offer["sequence"] or 0):
            offers.setdefault((offer["template"], offer["product"]), offer)
        fields = "code name template cost_price list_price_used active default_uom.factor purchase_uom.factor"
        for product in self._rpc.search("product.product", GOODS, fields, active_test=False):
            offer = offers.get((product["template"], product["id"])) or offers.get((product["template"], None), {})
            pack = (product["purchase_uom.factor"] or 0) / product["default_uom.factor"]
            yield {
                "item": product["code"],
                "name": product["name"],
                "supplier": offer.get("party.name"),
                "unit_cost": product["cost_price"] or None,
                "price": product["list_price_used"] or None,
                "lead_time_days": _days(offer.get("lead_time")),
                "pack_size": round(pack, 6) if pack > 1 else None,
                "status": None if product["active"] else "discontinued",
            }

    def _suppliers(self, window: Window) -> Iterator[Row]:
        parties = [("id", "in", list({offer["party"] for offer in self._offers()}))]
        for party in self._rpc.search("party.party", parties, "name supplier_lead_time"):
            yield {"supplier": party["name"], "lead_time_days": _days(party["supplier_lead_time"])}

    def _open_orders(self, window: Window) -> Iterator[Row]:
        """A draft or a quotation counts only if the ledger awaits it. Others are no orders yet."""
        under_way = [
            "OR",
            ("purchase.state", "in", ["confirmed", "processing"]),
            ("purchase.number", "in", list(window.awaited)),
            ("moves.effective_date", ">", window.until),
        ]
        return (line for line in self._lines(under_way, window.until) if line["quantity"] > 0)

    def _receipts(self, window: Window) -> Iterator[Row]:
        domain = [("from_location.type", "=", "supplier"), ("origin", "like", "purchase.line,%")]
        fields = "to_location purchase.number purchase.party.name purchase.purchase_date"
        for move in self._done_moves(domain, window, fields):
            if location := self._warehouse_of.get(move["to_location"]):
                yield {
                    "purchase_order": move["purchase.number"],
                    "supplier": move["purchase.party.name"],
                    "location": location,
                    "item": move["product.code"],
                    "ordered": move["purchase.purchase_date"],
                    "received": move["effective_date"],
                    "quantity": move["internal_quantity"],
                }

    def _lines(self, domain: list[Any], day: date) -> Iterator[Row]:
        """Purchases' lines, with the `quantity` that was still to come at the end of a day."""
        goods = [("quantity", ">", 0), ("purchase.company", *self._own_company[1:]), ("product", "where", GOODS)]
        fields = (
            "purchase.number purchase.state purchase.party.name purchase.warehouse.name product.code quantity "
            "unit.factor product.default_uom.factor moves_ignored "
            "delivery_date_store delivery_date purchase.purchase_date "
            "moves.state moves.internal_quantity moves.effective_date moves.planned_date"
        )
        for line in self._rpc.search("purchase.line", [domain, *goods], fields, active_test=False):
            moves = [move for move in line["moves"] if move["state"] != "cancelled"]
            came = [move for move in moves if move["state"] == "done" and move["effective_date"] <= day]
            days = [move["effective_date"] or move["planned_date"] for move in moves if move not in came]
            # A cancelled move is owed until it is ignored, which cannot have been before the last goods came.
            has_come_since = any(move["state"] == "done" and move not in came for move in moves)
            ignored = [move for move in line["moves"] if move["id"] in line["moves_ignored"] and not has_come_since]
            ordered = line["quantity"] * line["unit.factor"] / line["product.default_uom.factor"]
            left = round(ordered - sum(move["internal_quantity"] for move in came + ignored), 6)
            agreed = line["delivery_date_store"] or line["delivery_date"] or line["purchase.purchase_date"]
            is_called_off = line["purchase.state"] == "cancelled"
            yield {
                "purchase_order": line["purchase.number"],
                "supplier": line["purchase.party.name"],
                "location": line["purchase.warehouse.name"],
                "item": line["product.code"],
                "due": min(filter(None, days), default=agreed or day),
                "quantity": 0 if is_called_off else left,
                "is_cancelled": is_called_off or bool(ignored),
            }

    def _done_moves(self, domain: list[Any], window: Window, fields: str) -> Iterator[Row]:
        done = [("state", "=", "done"), ("effective_date", "<=", window.until), ("product", "where", GOODS)]
        fields += " product.code effective_date internal_quantity"
        return self._rpc.search("stock.move", [*domain, *done, self._own_company], fields, active_test=False)

    def _offers(self) -> Iterator[Row]:
        fields = "template product sequence party party.name lead_time"
        return self._rpc.search("purchase.product_supplier", [self._own_company], fields)

    @cached_property
    def _warehouse_of(self) -> dict[int, str]:
        """For each location within a warehouse."""
        search = partial(self._rpc.search, "stock.location", fields="name", active_test=False)
        return {
            location["id"]: warehouse["name"]
            for warehouse in search([("type", "=", "warehouse")])
            for location in search([("parent", "child_of", [warehouse["id"]])])
        }

    @property
    def _own_company(self) -> tuple[str, str, int]:
        return "company", "=", self._rpc.context["company"]

    @cached_property
    def _rpc(self) -> "Session":
        session = Session.log_in(self.url, self.settings.timeout_seconds)
        if not session.context.get("company"):
            raise Refused("the user has no company in Tryton. Give it one")
        return session


@dataclass
class Session:
    """Calls Tryton's models as one user, in that user's company."""

    url: str
    seconds: float
    headers: dict[str, str]
    context: dict[str, Any]

    @classmethod
    def log_in(cls, url: str, seconds: float) -> "Session":
        parts = urlsplit(url)
        if not (parts.username and parts.password and parts.path.strip("/")) or "@" in parts.path + parts.query:
            raise Refused("write the URL as https://user:password@host/database, with %2F for / in a password")
        user, host = unquote(parts.username), parts.netloc.rpartition("@")[2]
        session = cls(f"{parts.scheme}://{host}{parts.path.rstrip('/')}/rpc/", seconds, {}, {})
        try:
            number, token, *_ = session._request("common.db.login", [user, {"password": unquote(parts.password)}])
        except Unanswered as error:
            raise Refused(str(error)) from None
        session.headers["Authorization"] = f"Session {base64.b64encode(f'{user}:{number}:{token}'.encode()).decode()}"
        session.context = session.call("res.user.get_preferences", True)
        return session

    def call(self, method: str, *arguments: Any, **context: Any) -> Any:
        return self._request(f"model.{method}", [*arguments, self.context | context])

    def search(self, model: str, domain: list[Any], fields: str, **context: Any) -> Iterator[Row]:
        """Each page starts after the last one's highest id, so that others' changes shift no row out of sight."""
        last, names = 0, fields.split()
        while page := self.call(
            f"{model}.search_read", [domain, ("id", ">", last)], 0, PAGE_ROWS, [("id", "ASC")], names, **context
        ):
            yield from ({"id": row["id"]} | dict(_pick(row, name) for name in names) for row in page)
            if len(page) < PAGE_ROWS:
                return
            last = page[-1]["id"]

    def _request(self, method: str, parameters: list[Any]) -> Any:
        answer = post(self.url, {"id": 1, "method": method, "params": parameters}, self.seconds, self.headers, _encoded)
        if answer.status // 100 == 4:
            raise Refused(f"Tryton answered with status {answer.status}. Check the user, the password and the database")
        if not answer.is_success or not answer.body.startswith(b"{"):
            raise Unanswered(f"Tryton answered with {answer}")
        body = json.loads(answer.body, object_hook=_decoded)
        if error := body.get("error"):
            # It has rolled the call back. Its own errors are a name and some texts, and others a text and a traceback.
            texts = error[1] if isinstance(error[1], list) else error[:1]
            raise Refused(f"Tryton says: {' '.join(text for text in texts if isinstance(text, str)).strip()[:300]}")
        return body["result"]


def _pick(row: Any, name: str) -> tuple[str, Any]:
    """A field such as `party.name`, which Tryton nests under `party.`. A list of records stands under its own name."""
    *relations, last = name.split(".")
    for relation in relations:
        row = row.get(f"{relation}.") or ([] if isinstance(row.get(f"{relation}."), list) else {})
        if isinstance(row, list):
            return relation, row
    return name, row.get(last)


def _days(duration: timedelta | None) -> float | None:
    return None if duration is None else duration / timedelta(days=1)


def _encoded(value: date | Decimal) -> dict[str, Any]:
    if isinstance(value, Decimal):
        return {"__class__": "Decimal", "decimal": str(value)}
    return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}


def _decoded(value: dict[str, Any]) -> Any:
    match value.get("__class__"):
        case "Decimal":
            return Decimal(value["decimal"])
        case "date":
            return date(value["year"], value["month"], value["day"])
        case "timedelta":
            return timedelta(seconds=value["seconds"])
    return value
