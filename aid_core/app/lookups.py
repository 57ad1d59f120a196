"""What can be looked up in a home without changing it."""

from aid_core.app.publication import held_files
from aid_core.domain.deliveries import Delivery
from aid_core.domain.problems import Issue
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from aid_core.store.warehouse import open_warehouse


def deliveries(home: Home) -> list[Delivery]:
    """Every delivery, oldest first. Waits for a run that is under way."""
    if not home.warehouse.exists():
        return []
    with home.lock(), open_warehouse(home) as warehouse:
        return warehouse.deliveries.find()


def held_file_issues(home: Home) -> list[Issue]:
    """Why each held or refused file is so."""
    with open_warehouse(home) as warehouse:
        return [Issue("error", "held_file", text) for text in held_files(warehouse).values()]


def drift_issues(home: Home) -> list[Issue]:
    """The published warnings of drift."""
    with open_published(home.database) as published:
        return [Issue("warning", "drift", message) for message in published.query("from drift")["message"]]
