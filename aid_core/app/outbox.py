"""When placed purchases are handed to another system. A home without an outbox imports nothing for it."""

from collections.abc import Callable
from contextlib import suppress

from filelock import Timeout

from aid_core.settings import Settings
from aid_core.store.files import replacing
from aid_core.store.home import Home

# Dagster gives a sensor a minute, so it begins no new order after so many seconds.
SENSOR_SECONDS = 15


def mark_start(home: Home, settings: Settings) -> int | None:
    """The ledger's version when the outbox was turned on, or None while it is off. Call it before a placing.

    Orders that were placed before then have been typed in or imported, and must not go a second time.
    """
    path = home.state / "outbox-start"
    if not settings.outbox.is_on:
        path.unlink(missing_ok=True)
    elif not path.exists():
        from aid_core.app.ordering import has_ledger_tables
        from aid_core.store.ledger import open_ledger

        # An upgrade is yet to enter the orders that an earlier release placed.
        if not has_ledger_tables(home):
            return None
        with open_ledger(home.create()) as ledger, replacing(path) as draft:
            draft.write_text(str(ledger.version))
    return int(path.read_text()) if path.exists() else None


def hand_over(home: Home, settings: Settings, progress: Callable[[str], object], at_once: bool = False) -> None:
    """Send what is new, and what has waited its turn for another try or, `at_once`, all. It needs no home's lock."""
    if (start := mark_start(home, settings)) is not None:
        from aid_core.app.courier import courier

        with courier(home, settings, progress) as own:
            own.work(start, at_once)


def hand_over_briefly(home: Home, settings: Settings) -> None:
    """`hand_over`, for a caller that comes back every few seconds."""
    if (start := mark_start(home, settings)) is not None:
        from aid_core.app.courier import courier

        with suppress(Timeout), courier(home, settings, lambda message: None, patience=0) as own:
            own.work(start, at_once=False, seconds=SENSOR_SECONDS)
