"""What the desk knows of a home from one request to the next."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from threading import Lock
from typing import Any

from aid_core.app.desk.accounts import Accounts
from aid_core.app.desk.edition import Edition, Route
from aid_core.app.desk.standing import Standing
from aid_core.app.ordering import working_day
from aid_core.domain.problems import InputError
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
        unedited: Remembers each route's next order as it is without drafts, with the day for which it was made.
        placed: Remembers each placed order, with the lines and the day from which it was made.
    """

    edition: Edition = field(default_factory=Edition)
    standing: Standing = field(default_factory=Standing)
    unedited: dict[Route, Any] = field(default_factory=dict)
    placed: dict[str, Any] = field(default_factory=dict)

    @property
    def week(self) -> date:
        if self.edition.as_of is None:
            raise NotFound("There is no plan yet, so there are no orders. Upload your sales first.")
        return self.edition.as_of

    @property
    def today(self) -> date:
        return working_day(self.week)


class Desk:
    """One home, for any number of threads.

    Attributes:
        editing: Is held while the inbox or the settings are read in order to be written.
        comparing: Is held during a what-if.
        drawn: What is worked out from the published file alone. It is emptied when that is replaced.
    """

    def __init__(self, home: Home) -> None:
        self.home = home
        self.accounts = Accounts(home)
        self.editing = Lock()
        self.comparing = Lock()
        self.drawn: dict[Any, Any] = {}
        self._settings = home.settings()
        self._settings_stamp = _stamp(home.settings_file)
        self._edition = Edition()
        self._edition_stamp: str | None = None
        self._view = View()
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
        """While one thread reads a new edition, the others go on with the last."""
        is_first = self._edition.as_of is None
        if _stamp(self.home.database) != self._edition_stamp and self._reading.acquire(blocking=is_first):
            try:
                if (stamp := _stamp(self.home.database)) not in (None, self._edition_stamp):
                    with open_published(self.home.database) as published:
                        self._edition, self._edition_stamp, self.drawn = Edition.read(published), stamp, {}
            finally:
                self._reading.release()
        return self._edition

    @property
    def stamp(self) -> str | None:
        """A name for the edition that is in use."""
        return self._edition_stamp

    def view(self, ledger: Ledger, edition: Edition | None = None) -> View:
        """With every change that the ledger has. Inside a transaction, pass an edition, so that none is read then."""
        edition = edition or self.edition
        with self._catching_up:
            last = self._view
            standing, touched = last.standing.caught_up(ledger, edition)
            if standing is not last.standing or edition is not last.edition:
                kept = last if edition is last.edition else View()
                unedited = {route: one for route, one in kept.unedited.copy().items() if route.location not in touched}
                self._view = View(edition, standing, unedited, kept.placed)
            return self._view


def _stamp(path: Path) -> str | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return f"{stat.st_ino}-{stat.st_mtime_ns}-{stat.st_size}"
