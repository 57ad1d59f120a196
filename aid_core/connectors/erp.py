"""What a connector to another system does. A new one is a file `NAME_connector.py` here, with a class `System`."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from aid_core.domain.kinds import Kind
from aid_core.domain.problems import InputError, RunError
from aid_core.settings.outbox import OutboxSettings
from aid_core.settings.sources import SourceSettings

Row = Mapping[str, Any]


class Line(BaseModel):
    """`unit_cost` is in `currency`, and both it and `quantity` are in the units that are sold."""

    location: str | None
    item: str
    supplier_item: str | None
    quantity: float
    unit_cost: float | None
    currency: str | None
    due: date


class Order(BaseModel):
    """A placed purchase, as it is handed over."""

    purchase_order: str
    supplier: str | None
    placed_on: date
    lines: list[Line]


class Refused(RunError):
    """The system certainly did not take the order. After any other error, it may have."""


@dataclass(frozen=True)
class Window:
    """What a pull asks for.

    Attributes:
        since: The first day of sales.
        until: The last whole day. Stock and open orders are as they were at its end.
        awaited: The system's numbers of the orders that the ledger has open.
    """

    since: date
    until: date
    awaited: Collection[str]


@dataclass
class Connector:
    """One system at `url`. Messages start with `place`, and relative paths with `folder`."""

    place: str
    url: str
    settings: SourceSettings | OutboxSettings
    folder: Path

    @property
    def is_idempotent(self) -> bool:
        """Whether `send` can be repeated without making a second order."""
        return True

    @property
    def numbers_later(self) -> bool:
        """Whether `number_of` may have a number that `send` had not."""
        return False

    def send(self, order: Order) -> str | None:
        """Hand an order over, unless the system has it. Returns the system's number for it, if it has one."""
        raise NotImplementedError

    def number_of(self, purchase_order: str) -> str | None:
        """The number that the system has given an order since."""
        return None

    def rows(self, kind: Kind, window: Window) -> tuple[list[str], Iterable[Row]]:
        """The names of some of the kind's fields, and rows that have them."""
        raise InputError(f"{self.place}: this connector reads no {kind}. Remove the source, or give it a query.")

    def cancelled(self, window: Window) -> Iterable[Row]:
        """`purchase_order, item` of the awaited lines of which no more is to come, because they were called off."""
        return ()


def address(place: str, settings: SourceSettings | OutboxSettings) -> str:
    """The URL, from the settings or the environment."""
    url = settings.url.get_secret_value() if settings.url else os.environ.get(settings.url_env or "", "")
    if not url.strip():
        raise InputError(f"{place}: the environment variable {settings.url_env} is not set. Set it to the URL.")
    return url.strip()


def connect(place: str, settings: SourceSettings | OutboxSettings, folder: Path) -> Connector:
    """The connector that the settings name, or else the one for their URL. Nothing is sent yet."""
    url = address(place, settings)
    name = (settings.connector or ("http" if url.startswith(("http:", "https:")) else "table")).lower()
    known = sorted(path.stem.removesuffix("_connector") for path in Path(__file__).parent.glob("*_connector.py"))
    if name not in known:
        raise InputError(f"{place}: there is no connector {name!r}. Use one of: {', '.join(known)}.")
    return import_module(f"{__package__}.{name}_connector").System(place, url, settings, folder)
