"""What a reader must know before trusting the published figures."""

from aid_core.store.connection import sql
from aid_core.store.published import Published


def held_notices(published: Published) -> list[str]:
    """For each held plan and each held or refused file: what is missing from the figures, why, and what to do."""
    return published.query(sql("report/held"))["notice"].tolist()
