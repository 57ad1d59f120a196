"""A buyer at the desk's routes, and the ERP system and the mail server that get the orders."""

import json
import time
from dataclasses import dataclass
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

from aiosmtpd.controller import Controller

from aid_core.domain.problems import RunError
from aid_core.store.home import Home
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.outbox import Outbox
from benchmarks.serving import free_port

# Each server has the order for so long before it answers, so that kills land in between.
SLOW_SECONDS = 0.2
SETTINGS = """
[outbox]
url = "http://127.0.0.1:{erp}/orders"

[mail]
host = "127.0.0.1"
port = {mail}
security = "none"
sender = "buying@shop.example"
"""


@dataclass(frozen=True)
class Outside:
    """Neither server recognises a repeat. What they got is in files, so that any process can look."""

    folder: Path

    def serve(self) -> str:
        """Start both until this process ends, and give the settings that name them."""
        note = self._note

        class Erp(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                note("erp", self.rfile.read(int(self.headers["Content-Length"])).decode())
                self.send_response(204)
                self.end_headers()

            def log_message(self, *_: object) -> None:
                pass

        erp, mail = ThreadingHTTPServer(("127.0.0.1", 0), Erp), Controller(self, "127.0.0.1", free_port())
        Thread(target=erp.serve_forever, daemon=True).start()
        mail.start()
        return SETTINGS.format(erp=erp.server_port, mail=mail.port)

    async def handle_DATA(self, server: object, session: object, envelope: Any) -> str:
        self._note("mail", json.dumps(message_from_bytes(envelope.content)["Subject"].split()[2]))
        return "250 OK"

    @property
    def orders(self) -> list[dict[str, Any]]:
        return self._read("erp")

    @property
    def handed_over(self) -> list[str]:
        return sorted(order["purchase_order"] for order in self.orders)

    @property
    def mailed(self) -> list[str]:
        return sorted(self._read("mail"))

    def clear(self) -> None:
        for name in ("erp", "mail"):
            (self.folder / f"{name}.txt").unlink(missing_ok=True)

    def settling(self, home: Home) -> list[list[str]]:
        """The commands of a person who looks up each stuck order in the ERP system."""
        with open_ledger(home) as ledger:
            stuck = [entry.purchase_order for entry in Outbox(ledger).troubled()]
        return [["outbox", "--done" if number in self.handed_over else "--send", number] for number in stuck]

    def _note(self, name: str, line: str) -> None:
        with (self.folder / f"{name}.txt").open("a") as file:
            file.write(f"{line}\n")
        time.sleep(SLOW_SECONDS)

    def _read(self, name: str) -> list[Any]:
        path = self.folder / f"{name}.txt"
        return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


@dataclass(frozen=True)
class Buyer:
    """Does what the desk shows as undone, so a routine that was cut off is simply begun again."""

    client: Any
    outside: Outside

    def order(self) -> None:
        """Place every draft, with a unit more on each purchase's first line, and mail the purchases."""
        for order in self.orders("to_place"):
            if order["is_further"] or not order["line_count"]:
                continue
            route = {name: order[name] for name in ("purchase_order", "location", "supplier", "from_location")}
            if order["type"] == "purchase" and not order["edited_lines"]:
                line = min((one for one in order["lines"] if one["quantity"]), key=lambda one: one["item"])
                more = {"quantity": line["quantity"] + 1, "version": line["version"]}
                order = self._call("PUT", "draft/line", json=route | more | {"item": line["item"]}) or order
            self._call("POST", "draft/place", json=route | {"seal": order["seal"]})
        self.mail()

    def mail(self, looks_in_sent: bool = False) -> None:
        """One that may have gone is sent again only by a buyer who has looked, and has not found it."""
        for number in (order["purchase_order"] for order in self.orders("open") if order["type"] == "purchase"):
            mail = self._call("GET", "order", params={"number": number})["mail"]
            is_lost = looks_in_sent and mail["state"] == "unknown" and number not in self.outside.mailed
            if mail["state"] == "not_sent" or is_lost:
                asked = {"purchase_order": number, "to": "sales@supplier.example", "attempts": mail["attempts"]}
                self._call("POST", "order/mail", json=asked)

    def receive(self, due_by: str) -> None:
        for order in self.orders("open"):
            due = [line for line in order["lines"] if line["open"] and line["due"] <= due_by]
            if lines := [{"line": line["line"], "version": line["version"]} for line in due]:
                self._call("POST", "order/receive", json={"purchase_order": order["purchase_order"], "lines": lines})

    def orders(self, group: str) -> list[dict[str, Any]]:
        return self._call("GET", "orders", params={"group": group})

    def _call(self, method: str, path: str, **options: Any) -> Any:
        response = self.client.request(method, f"/api/{path}", **options)
        # A conflict only says that a colleague was first.
        if not response.is_success and response.status_code != 409:
            raise RunError(response.text)
        return response.json() if response.is_success else None
