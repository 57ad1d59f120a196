"""Mails a placed order to its supplier, once.

SMTP cannot tell afterwards whether a message went. So the attempt is recorded first, and one that was cut off is
never repeated unless a person says so.
"""

from dataclasses import dataclass
from typing import Literal

from aid_core.app.desk.documents import order_pdf
from aid_core.app.desk.model import Order
from aid_core.app.desk.orders import placed_order
from aid_core.app.desk.state import Conflict, Desk
from aid_core.connectors import mail
from aid_core.domain.problems import InputError
from aid_core.store.ledger import Ledger, open_ledger
from aid_core.store.ledger.desk import NOTES, add, rows

State = Literal["not_sent", "sent", "unknown"]


@dataclass(frozen=True)
class Mailing:
    """Whether an order went, and the supplier's address. To send it again, name the `attempts` that were seen."""

    is_set_up: bool
    to: str | None
    state: State
    attempts: int


def mailing(desk: Desk, order: Order) -> Mailing:
    with open_ledger(desk.home) as ledger:
        attempts, sent = _count(ledger, order.purchase_order)
    state: State = "sent" if sent else "unknown" if attempts else "not_sent"
    to = desk.edition.contacts.get(order.supplier or "", {}).get("email")
    return Mailing(bool(desk.settings.mail.host and desk.settings.mail.sender), to, state, attempts)


def mail_order(desk: Desk, number: str, to: str | None = None, attempts: int = 0) -> str:
    """Send the PDF to an address, or else to the supplier's."""
    order, settings = placed_order(desk, number), desk.settings
    known = mailing(desk, order)
    if not known.is_set_up:
        raise InputError("No mail server is named. Set host and sender under [mail] in aid.toml.")
    if not (to := to or known.to):
        raise InputError("The supplier has no email address. Type one, or add it to the suppliers file.")
    file, pdf = order_pdf(desk, number)
    if pdf.warning:
        raise InputError(f"Nothing was sent. {pdf.warning}")
    company, number = settings.desk.company, order.purchase_order
    subject = f"Purchase order {order.reference}" + f" from {company}" * bool(company)
    text = f"Our order {order.reference} is attached. Please confirm it, and its delivery day.\n\n{company}\n"
    message = mail.compose(
        settings.mail.sender, company, to, subject + " (copy)" * bool(attempts), text, file, pdf.content
    )
    with open_ledger(desk.home) as ledger:
        with ledger.writing():
            if _count(ledger, number)[0] != attempts:
                raise Conflict(f"{order.reference} has been mailed already, or may have been. It was not sent again.")
            add(ledger, NOTES, purchase_order=number, action="mailing", text=to)
        try:
            refused = mail.send(settings.mail, message)
        except mail.NotSent as error:
            add(ledger, NOTES, purchase_order=number, action="not_mailed", text=str(error))
            raise
        said = f"to {to}" + f", but refused for {', '.join(refused)}" * bool(refused)
        add(ledger, NOTES, purchase_order=number, action="mailed", text=said)
    return f"Mailed {order.reference} {said}."


def _count(ledger: Ledger, number: str) -> tuple[int, int]:
    """The attempts that are not known to have failed, and those among them that are known to have gone."""
    actions = [note["action"] for note in rows(ledger, NOTES, purchase_order=number)]
    return actions.count("mailing") - actions.count("not_mailed"), actions.count("mailed")
