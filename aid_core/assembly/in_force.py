"""Which of the delivered lists hold as of a week."""

from datetime import date

from aid_core.assembly.delivered import Delivered
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import KINDS, Kind
from aid_core.domain.periods import add_weeks, week_end
from aid_core.domain.problems import Issue


def list_in_force(delivered: Delivered, kind: Kind, as_of: date) -> Delivery | None:
    """The latest list that describes all time, or that had come by the as-of week."""
    timeless = KINDS[kind].timing == "all time"
    known = [one for one in delivered.deliveries(kind, "accepted") if timeless or (one.as_of or as_of) <= as_of]
    return known[-1] if known else None


def stale_count(delivered: Delivered, as_of: date) -> list[Issue]:
    """A warning if the stock was not counted again with the week's sales. The same file again is no new count."""
    count = list_in_force(delivered, "inventory", as_of)
    if count is None:
        return []
    earlier = [one for one in delivered.deliveries("inventory", "accepted") if one.delivery <= count.delivery]
    count = next((one for one in reversed(earlier) if one.changed_data), count)
    # The week's sales may have come before the count, and been held back for a time.
    ends_the_week = range(week_end(as_of).toordinal() - 1, week_end(add_weeks(as_of, 1)).toordinal())
    came_first = (
        one.delivery < count.delivery and one.span and one.span[-1] in ends_the_week
        for one in delivered.deliveries("sales", "accepted", "superseded")
    )
    if count.as_of is None or count.as_of >= as_of or any(came_first):
        return []
    message = (
        f"The stock count dates from the plan as of {count.as_of}, and was not refreshed with the sales of {as_of}. "
        "Orders take it as it stands, so they may be wrong. Deliver a new inventory."
    )
    return [Issue("warning", "stale_inventory", message, week=as_of)]
