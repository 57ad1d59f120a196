"""Which of the lists that simply follow one another holds as of a week."""

from datetime import date

from aid_core.assembly.delivered import Delivered
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.problems import Issue, some_of


def list_in_force(delivered: Delivered, kind: Kind, as_of: date) -> Delivery | None:
    """The latest list that describes all time, or that had come by the as-of week."""
    timeless = KINDS[kind].timing == "all time"
    known = [one for one in delivered.deliveries(kind, "accepted") if timeless or (one.as_of or as_of) <= as_of]
    return known[-1] if known else None


def waiting_lists(delivered: Delivered, counts: list[Delivery], as_of: date) -> list[Issue]:
    """A warning if counts or open orders are for a week after the latest of the sales."""
    orders = [one for one in delivered.deliveries("open-orders", "accepted") if (one.as_of or as_of) > as_of]
    if not counts + orders:
        return []
    message = (
        f"{some_of(one.name for one in counts + orders)}: not used yet, being for a later week than that of {as_of}, "
        "which is the last complete one of the sales. Deliver the later sales, or give a count its own date."
    )
    return [Issue("warning", "waits_for_sales", message, week=as_of)]
