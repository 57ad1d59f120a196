"""A file that was delivered, and what became of it."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from aid_core.domain.kinds import Kind
from aid_core.domain.periods import Grain, days_in

DeliveryState = Literal["new", "accepted", "held", "refused", "superseded", "withdrawn"]


@dataclass(frozen=True)
class Delivery:
    """A row of `deliveries`. Those from `tried_with` to `as_of` are known once the file has been read.

    Attributes:
        as_of: The week that it came with. For placed orders, the week of the plan that they answer.
        source: Its name under `[sources]`, if it has one.
        folder: Where the file lay.
        modified: The file's time of modification, which a move within the inbox keeps.
        received_on: The local day on which it came. Its sales for a day or week that ended later are not used.
        batch: The same for deliveries that were taken in together, and higher for later ones.
        effect: What it added or replaced, in words.
        legacy: It came to a home of format 1, where a list took the place of all before it and a count was not moved.
    """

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
    source: str | None = None
    folder: str | None = None
    modified: float | None = None
    received_on: date | None = None
    batch: int = 0
    effect: str | None = None
    legacy: bool = False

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

    def is_namesake(self, other: "Delivery") -> bool:
        """Whether one is a version of the other. Format 1 did not record the folder of a file named in a command."""
        folders = self.folder == other.folder or self.folder is None or other.folder is None
        named = (self.kind, self.source, self.name) == (other.kind, other.source, other.name)
        return named and (folders or (self.legacy and other.legacy))
