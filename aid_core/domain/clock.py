"""What time it is, and who is asking. The variable `AID_NOW`, a local date or time in ISO 8601, sets the clock."""

import getpass
import os
from datetime import UTC, date, datetime

from aid_core.domain.problems import InputError


def now() -> datetime:
    """The time in UTC, without a zone, as the warehouse keeps it."""
    return _local().astimezone(UTC).replace(tzinfo=None)


def today() -> date:
    """The day on this machine's calendar, which is taken to be the shops'."""
    return _local().date()


def _local() -> datetime:
    given = os.environ.get("AID_NOW")
    try:
        return (datetime.fromisoformat(given) if given else datetime.now(UTC)).astimezone()
    except ValueError:
        raise InputError(f"AID_NOW = {given!r} is no date. Write it as 2024-03-18, or unset it.") from None


def user() -> str:
    """Who is running this, by the system's name for them."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"
