"""What time it is, and who is asking. The variable `AID_NOW`, a local date or time in ISO 8601, sets the clock."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, date, datetime, tzinfo

from aid_core.domain.problems import InputError

# A process works for one home, so the shops' zone is kept here rather than passed to all that ask for the day.
_zone: tzinfo | None = None
_ACTOR: ContextVar[str | None] = ContextVar("actor", default=None)


def use_zone(zone: tzinfo | None) -> None:
    """Count days in the shops' zone from now on, or with None in this machine's."""
    global _zone
    _zone = zone


def now() -> datetime:
    """The time in UTC, without a zone, as the warehouse keeps it."""
    return _local().astimezone(UTC).replace(tzinfo=None)


def today() -> date:
    """The day on the shops' calendar."""
    return _local().date()


def day_of(moment: datetime) -> date:
    """The shops' day at a time that `now` gave."""
    return moment.replace(tzinfo=UTC).astimezone(_zone).date()


def _local() -> datetime:
    given = os.environ.get("AID_NOW")
    try:
        moment = datetime.fromisoformat(given) if given else datetime.now(UTC)
        return moment.replace(tzinfo=moment.tzinfo or _zone).astimezone(_zone)
    except ValueError:
        raise InputError(f"AID_NOW = {given!r} is no date. Write it as 2024-03-18, or unset it.") from None


def user() -> str:
    """Who is running this, by their account at the desk or else by the system's name for them."""
    try:
        return _ACTOR.get() or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


@contextmanager
def acting_as(name: str) -> Iterator[None]:
    """Record what this thread does in the block under an account's name."""
    token = _ACTOR.set(name)
    try:
        yield
    finally:
        _ACTOR.reset(token)
