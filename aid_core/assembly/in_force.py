"""Which lists hold as of a week, and the warnings about those whose week is in doubt."""

from datetime import date

from aid_core.assembly.delivered import Delivered
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.periods import week_end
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


def undated_counts(delivered: Delivered, counts: list[Delivery], as_of: date) -> list[Issue]:
    """Where sales by day go on beyond the as-of week: a warning if a count with no date came with them, or after."""
    end = week_end(as_of)
    later = [one.batch for one in delivered.deliveries("sales", "accepted") if (one.last_date or date.max) > end]
    if not (names := [one.name for one in counts if later and one.batch >= min(later)]):
        return []
    message = (
        f"The count in {some_of(names)} has no date, so it is taken as the stock on {end:%A %Y-%m-%d}, though sales go "
        "on beyond that. If it was made later, give it a date column, or those sales are taken off twice."
    )
    return [Issue("warning", "undated_count", message, week=as_of)]
