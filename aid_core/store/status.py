"""A small file that says how the home stands, so that the sensor and `aid status` need not wait for the warehouse."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Literal, Self

import psutil
from pydantic import BaseModel, ValidationError

from aid_core.compute.version import version
from aid_core.domain.calendar import Calendar
from aid_core.domain.clock import today
from aid_core.domain.periods import Grain
from aid_core.domain.problems import InputError
from aid_core.settings import Settings
from aid_core.store.files import replacing
from aid_core.store.home import Home
from aid_core.store.inbox import Dropped, dropped_files

Outcome = Literal["running", "succeeded", "refused", "held", "failed"]


class LastRun(BaseModel):
    """The latest run."""

    run_id: str
    started_at: datetime
    process: str
    outcome: Outcome = "running"
    message: str = ""

    @property
    def killed(self) -> bool:
        """Whether its process went without recording an outcome."""
        return self.outcome == "running" and not is_alive(self.process)


class DataWeeks(BaseModel):
    """The first days of the first and the last complete period of sales."""

    first: date
    last: date
    grain: Grain = "week"

    def as_of(self, by: date) -> date | None:
        """The last of the periods that starts no later than `by`, if any does."""
        return Calendar(self.grain).holding(self.first, min(by, self.last)) if by >= self.first else None


class HomeStatus(BaseModel):
    """Only the holder of the home's lock writes it. Losing it costs one run, and nothing else.

    Attributes:
        seen: The stamp of each inbox file that has been archived.
        taken_in_with: The settings and version with which all deliveries were last read and validated; None while
            any waits. Until then `weeks` may be out of date.
        grains: Those of the latest accepted files, by kind, and by kind and source.
        finished_with: Those with which they were last planned; None while work is left.
        publication: A digest of what the published files hold.
        as_of_since: When the as-of week last moved.
        held_files: By delivery, what is wrong with it.
        gaps: The latest week's missing data.
        open_questions: Those other than about held files, by number: the topic and the text.
        ledger_change: The last change by hand to the ledger that was taken in.
        week_ends_on: The last day of a week whose sales are complete, but which had not ended.
        intake: A name for the latest pass over the deliveries; `done` says what each file in it did, and `told`
            are their numbers.
    """

    seen: dict[str, str] = {}
    taken_in_with: str | None = None
    weeks: DataWeeks | None = None
    grains: dict[str, Grain] = {}
    finished_with: str | None = None
    publication: str | None = None
    as_of: date | None = None
    as_of_since: datetime | None = None
    held_files: dict[int, str] = {}
    held_plans: dict[int, str] = {}
    gaps: list[str] = []
    open_questions: dict[int, tuple[str, str]] = {}
    ledger_change: int = 0
    week_ends_on: date | None = None
    intake: str | None = None
    done: list[str] = []
    told: list[int] = []
    last_run: LastRun | None = None

    @classmethod
    def read(cls, home: Home) -> Self:
        try:
            return cls.model_validate_json((home.state / "status.json").read_bytes())
        except (FileNotFoundError, ValidationError):
            return cls()

    @property
    def calendar(self) -> Calendar:
        """That of the sales, as they were last taken in."""
        return Calendar(self.weeks.grain if self.weeks else "week")

    def grain_of(self, kind: str, source: str | None) -> Grain | None:
        """That of the files most like one that is to be read."""
        likes = f"{kind} {source}", kind, f"sales {source}", "sales"
        return next((self.grains[name] for name in likes if name in self.grains), None)

    def waiting(self, home: Home) -> list[Dropped]:
        """The inbox files that have not been archived as they are now."""
        return [file for file in dropped_files(home) if self.seen.get(file.name) != file.stamp]

    def needs_intake(self, home: Home, settings: Settings) -> bool:
        """Whether deliveries, orders, settings or the product changed since the last intake, or a week ended."""
        return self.taken_in_with != basis(settings) or self._week_has_ended or self.orders_changed(home)

    def unfinished(self, home: Home, settings: Settings) -> bool:
        """Whether anything changed since the last plan, a published file has gone, or a run was killed."""
        was_killed = self.last_run is not None and self.last_run.killed
        return home.warehouse.exists() and (
            was_killed or not self.is_current_but_for_orders(home, settings) or self.orders_changed(home)
        )

    def is_current_but_for_orders(self, home: Home, settings: Settings) -> bool:
        lost = self.publication is not None and not is_published(home)
        return self.finished_with == basis(settings) and not lost and not self._week_has_ended

    def orders_changed(self, home: Home) -> bool:
        """Buyers write the ledger without the home's lock, so only the ledger itself can tell."""
        # Imported here: `aid status` needs no SQLAlchemy.
        from aid_core.store.ledger import last_change_by_hand

        return last_change_by_hand(home) != self.ledger_change

    @property
    def _week_has_ended(self) -> bool:
        return self.week_ends_on is not None and self.week_ends_on <= today()


@contextmanager
def updating(home: Home) -> Iterator[HomeStatus]:
    """The status, saved when the block ends."""
    status = HomeStatus.read(home)
    yield status
    with replacing(home.state / "status.json") as draft:
        draft.write_text(status.model_dump_json(indent=1), encoding="utf-8")


def has_work(home: Home, settings: Settings) -> bool:
    """Whether a run would do anything. Refuses a home to which nothing was ever delivered."""
    status = HomeStatus.read(home)
    if not status.waiting(home) and not any(home.archive.iterdir()):
        raise InputError(f"{home.root}: nothing has been delivered. Give --sales FILE, or drop it in inbox/sales.")
    return bool(status.waiting(home)) or status.unfinished(home, settings)


def note_work(home: Home) -> None:
    """Call before changing the warehouse, so that a kill leaves the work to the next run."""
    with updating(home) as status:
        status.taken_in_with = status.finished_with = None


def basis(settings: Settings) -> str:
    """A digest of everything but data that a publication depends on."""
    sections = dict.fromkeys(("compute", "desk", "mail", "outbox", "formats"), True)
    operations = {"stale_days", "settle_seconds", "schedule_day", "schedule_time", "webhook"}
    relevant = settings.model_dump_json(exclude={**sections, "operations": operations})
    return hashlib.sha256(f"{version()} {relevant}".encode()).hexdigest()[:16]


def is_published(home: Home) -> bool:
    return all(path.exists() for path in (home.database, home.parquet, home.report))


def this_process() -> str:
    """A name for this process that a later one with the same number does not share."""
    process = psutil.Process()
    return f"{process.pid}/{process.create_time():.0f}"


def is_alive(name: str) -> bool:
    """Whether the process that `this_process` named is still there."""
    number, started = map(int, name.split("/"))
    try:
        process = psutil.Process(number)
        return process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - started) < 3
    except psutil.NoSuchProcess:
        return False
