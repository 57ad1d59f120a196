"""Reads, validates and applies deliveries. The rows in force are always the accepted deliveries, applied in order."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from aid_core.app.grain import described, on_weeks, require_one_week_start, with_grain
from aid_core.app.receiving import read
from aid_core.app.status import DataWeeks, basis, note_work, updating
from aid_core.assembly.inputs import assemble_sales
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import DATED_KINDS, KINDS, Kind
from aid_core.domain.panel import Panel
from aid_core.domain.problems import InputError, Issue, errors
from aid_core.quality import check_delivery
from aid_core.reading import Reading
from aid_core.settings import Settings
from aid_core.store import archive
from aid_core.store.delivered import StoredDeliveries
from aid_core.store.home import Home
from aid_core.store.observations import Effect
from aid_core.store.warehouse import Warehouse


@dataclass
class Intake:
    """One pass over the deliveries that wait. Each is settled in a transaction of its own.

    Attributes:
        handled: The deliveries settled in this pass, each with its issues.
    """

    home: Home
    settings: Settings
    warehouse: Warehouse
    progress: Callable[[str], object] = lambda message: None
    handled: list[tuple[Delivery, list[Issue]]] = field(default_factory=list)

    def run(self) -> None:
        """Settle the new deliveries, after reading the others again if the reading settings changed. Note the weeks."""
        for kind in KINDS:
            self._read_again(kind)
        for delivery in self.warehouse.ledger.find("new", "held", "refused"):
            if delivery.state == "new" or (delivery.digest and self._outdated(delivery)):
                self.progress(f"Checking {delivery.name}")
                self._settle(delivery)
        weeks = self._history and DataWeeks(first=self._history.dates[0].item(), last=self._history.as_of)
        if weeks:
            self.warehouse.ledger.stamp(weeks.last)
        self._forget_history()
        with updating(self.home) as status:
            status.weeks, status.taken_in_with = weeks or None, basis(self.settings)

    def accept(self, number: int) -> Delivery:
        """Let a held file in, in its place among the others, so that later corrections still win."""
        delivery = self._find(number)
        if delivery.state not in ("held", "withdrawn", "superseded") or delivery.read_with is None:
            advice = "Mend the file or the settings." if delivery.state == "refused" else "`aid status` lists them."
            raise InputError(f"Delivery {number} ({delivery.name}) is {delivery.state}, not a held file. {advice}")
        return self._restate(replace(delivery, state="accepted", changed_data=True))

    def withdraw(self, number: int) -> Delivery:
        """Undo a delivery, as if it had never come. Its file stays in the archive."""
        return self._restate(replace(self._find(number), state="withdrawn"))

    def _forget_history(self) -> None:
        """Free the panel that deliveries are checked against; it is loaded again if needed."""
        self.__dict__.pop("_history", None)

    @cached_property
    def _history(self) -> Panel | None:
        return assemble_sales(StoredDeliveries(self.home, self.warehouse), self.settings)[0]

    def _settle(self, delivery: Delivery) -> None:
        try:
            if self._outdated(delivery):
                delivery = read(self.home, delivery, self.settings)
            delivery, reading = self._place(delivery)
        except InputError as error:
            key = archive.reading_key(delivery.kind, self.settings)
            delivery = replace(delivery, state="refused", tried_with=key, read_with=None)
            issues = [Issue("error", "unreadable", str(error))]
        else:
            issues = reading.issues + check_delivery(reading, self._history, self.settings, self.home.data_docs)
            delivery = replace(delivery, state="held" if errors(issues) else "accepted")
        with self.warehouse.transaction():
            if delivery.state == "accepted":
                delivery, changes = self._admit(delivery, reading)
                issues += changes
            self.warehouse.ledger.save(delivery, issues)
            for other in self.warehouse.ledger.find("held", "refused", kind=delivery.kind):
                if _supersedes(delivery, other):
                    self.warehouse.ledger.save(replace(other, state="superseded"))
        self.handled.append((delivery, issues))

    def _place(self, delivery: Delivery) -> tuple[Delivery, Reading]:
        reading = archive.load_reading(self.home, delivery)
        if delivery.kind not in DATED_KINDS:
            return delivery, reading
        earlier = self.warehouse.ledger.find("accepted")
        reading = on_weeks(with_grain(reading, earlier, self._history), self.settings.calendar)
        delivery = described(delivery, reading)
        require_one_week_start([*earlier, delivery])
        return delivery, reading

    def _admit(self, delivery: Delivery, reading: Reading) -> tuple[Delivery, list[Issue]]:
        others = self.warehouse.ledger.find("accepted", kind=delivery.kind)
        if others and others[-1].delivery > delivery.delivery:
            self.warehouse.ledger.save(delivery)
            self._replay(delivery.kind)
            return replace(delivery, changed_data=True), []
        if delivery.kind not in DATED_KINDS:
            return replace(delivery, changed_data=not others or others[-1].digest != delivery.digest), []
        effect = self._apply(delivery, reading, others)
        return replace(delivery, changed_data=bool(effect.dates)), effect.issues

    def _apply(self, delivery: Delivery, reading: Reading, earlier: list[Delivery]) -> Effect:
        if delivery.kind == "sales":
            self._forget_history()
        namesakes = [other.delivery for other in earlier if other.name == delivery.name]
        return self.warehouse.observations.apply(delivery, reading.rows, namesakes)

    def _replay(self, kind: Kind) -> None:
        if kind not in DATED_KINDS:
            return
        self.warehouse.observations.clear(kind)
        self._forget_history()
        applied: list[Delivery] = []
        for delivery in self.warehouse.ledger.find("accepted", kind=kind):
            reading = archive.load_reading(self.home, delivery)
            reading = on_weeks(replace(reading, grain=reading.grain or delivery.grain), self.settings.calendar)
            delivery = described(delivery, reading)
            require_one_week_start([*applied, delivery])
            self.warehouse.ledger.save(delivery)
            self._apply(delivery, reading, applied)
            applied.append(delivery)

    def _read_again(self, kind: Kind) -> None:
        """A file that the new settings cannot read keeps its rows: exports change, and settings with them."""
        accepted = self.warehouse.ledger.find("accepted", kind=kind)
        outdated = list(filter(self._outdated, accepted if kind in DATED_KINDS else accepted[-1:]))
        if not outdated:
            return
        self.progress(f"Reading {kind} again with the new settings")
        with self.warehouse.transaction():
            for delivery in outdated:
                delivery = replace(delivery, tried_with=archive.reading_key(kind, self.settings))
                with suppress(InputError):
                    delivery = read(self.home, delivery, self.settings)
                self.warehouse.ledger.save(delivery)
            self._replay(kind)

    def _restate(self, delivery: Delivery) -> Delivery:
        note_work(self.home)
        with self.warehouse.transaction():
            self.warehouse.ledger.save(delivery)
            self._replay(delivery.kind)
        return delivery

    def _outdated(self, delivery: Delivery) -> bool:
        return delivery.tried_with != archive.reading_key(delivery.kind, self.settings)

    def _find(self, number: int) -> Delivery:
        for delivery in self.warehouse.ledger.find():
            if delivery.delivery == number:
                return delivery
        raise InputError(f"There is no delivery {number}. `aid status --deliveries` lists them.")


def _supersedes(delivery: Delivery, held: Delivery) -> bool:
    """Whether a later file leaves nothing for a person to do about a held or refused one."""
    if delivery.delivery <= held.delivery:
        return False
    if delivery.digest == held.digest:
        return True
    if delivery.state != "accepted":
        return False
    if delivery.kind not in DATED_KINDS:
        return True
    if delivery.name == held.name and (not held.span or delivery.overlaps(held)):
        return True
    within = bool(held.span) and held.span[0] in delivery.span and held.span[-1] in delivery.span
    return within and set(held.locations or ()) <= set(delivery.locations or ())
