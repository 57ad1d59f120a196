"""A file that was delivered, and what became of it."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from aid_core.domain.kinds import Kind
from aid_core.domain.periods import Grain, days_in

DeliveryState = Literal["new", "accepted", "held", "refused", "superseded", "withdrawn"]


@dataclass(frozen=True)
class Delivery:
    """A row of `deliveries`. The fields after `state` are known once the file has been read."""

    delivery: int
    kind: Kind
    name: str
    inbox_path: str | None
    digest: str
    received_at: datetime
    state: DeliveryState = "new"
    tried_with: str | None = None
    read_with: str | None = None
    grain: Grain | None = None
    row_count: int | None = None
    first_date: date | None = None
    last_date: date | None = None
    locations: list[str] | None = None
    changed_data: bool = False
    as_of: date | None = None

    @property
    def days(self) -> int:
        """The days that one of its rows covers."""
        return days_in(self.grain)

    @property
    def span(self) -> range:
        """The ordinals of the days from its first row to the end of its last; empty if it has no dates."""
        if self.first_date is None or self.last_date is None:
            return range(0)
        return range(self.first_date.toordinal(), self.last_date.toordinal() + self.days)

    def overlaps(self, other: "Delivery") -> bool:
        """Whether the two may hold rows for the same series and day."""
        dates = max(self.span.start, other.span.start) < min(self.span.stop, other.span.stop)
        return dates and not set(self.locations or ()).isdisjoint(other.locations or ())
