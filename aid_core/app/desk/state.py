"""What the desk knows of a home from one request to the next."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from threading import Lock
from typing import Any, Self

from aid_core.app.desk.accounts import Accounts
from aid_core.app.desk.edition import Edition, Route
from aid_core.app.desk.model import Order
from aid_core.app.desk.standing import Standing
from aid_core.app.ordering import working_day
from aid_core.domain.clock import user
from aid_core.domain.problems import InputError
from aid_core.orders.events import Cause
from aid_core.settings import Settings
from aid_core.store.home import Home
from aid_core.store.ledger import Ledger
from aid_core.store.publication.published import open_published


class Conflict(InputError):
    """What the author of a change saw is no longer so."""


class NotFound(InputError):
    """There is no such thing."""


@dataclass(frozen=True)
class View:
    """The plan and the ledger at one moment.

    Attributes:
        next_orders: Remembers each route's next order, with the day and the drafts from which it was made.
        placed: Remembers each placed order, with the lines and the day from which it was made.
        lists: Remembers whole lists of either, until the ledger changes.
    """

    edition: Edition = field(default_factory=Edition)
    standing: Standing = field(default_factory=Standing)
    next_orders: dict[Route, Any] = field(default_factory=dict)
    placed: dict[str, Any] = field(default_factory=dict)
    lists: dict[str, Any] = field(default_factory=dict)

    @property
    def as_of(self) -> date:
        if self.edition.as_of is None:
            raise NotFound("There is no plan yet, so there are no orders. Upload your sales first.")
        return self.edition.as_of

    @property
    def today(self) -> date:
        return working_day(self.as_of, self.edition.calendar)

    def cause(self, why: str, entry: str | None = None) -> Cause:
        """For a change that a person makes now."""
        return Cause("person", user(), why, self.as_of, entry=entry, period=self.edition.calendar.period)

    def remembered(self, name: str, basis: object, make: Callable[[], list[Order]]) -> list[Order]:
        """A list, which is made again only if its `basis` has changed."""
        known_basis, orders = self.lists.get(name, (None, None))
        if orders is None or known_basis != basis:
            self.lists[name] = _, orders = basis, make()
        return orders

    def caught_up(self, ledger: Ledger, in_haste: bool = False, route: Route | None = None) -> Self:
        standing, touched = self.standing.caught_up(ledger, self.edition, in_haste, route)
        if standing is self.standing:
            return self
        # A typed line may be of any series at its location.
        places = {one.location for one in touched}
        kept = {
            one: (basis, order)
            for one, (basis, order) in self.next_orders.copy().items()
            if one not in touched
            and not (order.edited_lines and one.location in places)
            and not standing.is_taken(order.purchase_order)
        }
        return type(self)(self.edition, standing, kept, self.placed.copy())


class Desk:
    """One home, for any number of threads.

    Attributes:
        editing: Is held while the inbox or the settings are read in order to be written.
        comparing: Is held during a what-if.
    """

    def __init__(self, home: Home) -> None:
        self.home = home
        self.accounts = Accounts(home)
        self.editing = Lock()
        self.comparing = Lock()
        self._settings = home.settings()
        self._settings_stamp = _stamp(home.settings_file)
        self._view = View()
        self._is_tended = False
        self._reading = Lock()
        self._catching_up = Lock()

    @property
    def settings(self) -> Settings:
        """While `aid.toml` has a fault, those from before it, so that a slip neither closes the desk nor opens it."""
        if (stamp := _stamp(self.home.settings_file)) != self._settings_stamp:
            with suppress(InputError):
                self._settings, self._settings_stamp = self.home.settings(), stamp
        return self._settings

    @property
    def edition(self) -> Edition:
        """The latest or, at a desk that is tended, the latest that is ready."""
        if not self._is_tended or self._view.edition.as_of is None:
            self._follow(lambda view: view)
        return self._view.edition

    def view(self, ledger: Ledger, reads: bool = True, route: Route | None = None) -> View:
        """With every change that people have made. Inside a transaction, it must not stop to read a new edition.

        At a desk that is tended, a large change by a file shows a few seconds late, except for the `route`'s series.
        """
        if reads:
            _ = self.edition
        with self._catching_up:
            self._view = self._view.caught_up(ledger, self._is_tended, route)
            return self._view

    def tend(self, prepare: Callable[[View], View]) -> bool:
        """`prepare` any new edition, or what was put off, while requests go on as before. Says if there was any."""
        try:
            is_new = self._follow(prepare)
        except Exception:
            # Requests then read it themselves, and show the fault rather than an old plan.
            self._is_tended = False
            raise
        self._is_tended = True
        return is_new

    def _follow(self, prepare: Callable[[View], View]) -> bool:
        with self._reading:
            last, stamp = self._view, _stamp(self.home.database)
            if stamp not in (None, last.edition.stamp):
                with open_published(self.home.database) as published:
                    edition = Edition.read(published, stamp)
                # A new period's plan starts the standing afresh, which lets go of orders that are no longer recent.
                last = View(edition, last.standing if edition.as_of == last.edition.as_of else Standing())
            elif not last.standing.put_off:
                return False
            view = prepare(last)
            with self._catching_up:
                self._view = view
            return True


def _stamp(path: Path) -> str | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return f"{stat.st_ino}-{stat.st_mtime_ns}-{stat.st_size}"
