"""What a reader must know before trusting the published figures."""

from aid_core.store.connection import sql
from aid_core.store.publication.published import Published


def held_notices(published: Published) -> list[str]:
    """Held plans, held or refused files, and doubts about many orders: what is wrong, and what to do."""
    return published.query(sql("report/held"))["notice"].tolist()
