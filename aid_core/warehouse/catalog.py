"""The published tables. Each is a file of `sql/published`, whose opening comments describe it and its columns."""

import re
from dataclasses import dataclass
from itertools import takewhile

from aid_core.warehouse.connection import sql
from aid_core.warehouse.plans import HISTORY_TABLES

# In the order in which they are built: a later one may select from an earlier one.
TABLES = (
    "weekly_demand",
    "stockouts",
    *HISTORY_TABLES,
    "series_notes",
    "items",
    "accuracy",
    "drift",
    "data_issues",
    "exceptions",
    "runs",
    "deliveries",
)
SHARED_COLUMNS = {
    "location": "The location, as text. It is all where sales have none.",
    "item": "The item, as text.",
    "as_of": "First day of the last week of sales that the plan saw.",
    "override_reason": "The planner's reason for an override. Null where there is no override.",
}


@dataclass(frozen=True)
class Definition:
    """A published table's query and comments."""

    query: str
    comment: str
    columns: dict[str, str]


def definition(name: str) -> Definition:
    """The first line of comment describes the table, and each `-- column: text` a column."""
    query = sql(f"published/{name}")
    comment, *lines = (line[3:] for line in takewhile(lambda line: line.startswith("-- "), query.splitlines()))
    described = filter(None, (re.fullmatch(r"(\w+): (.+)", line) for line in lines))
    return Definition(query, comment, SHARED_COLUMNS | {found[1]: found[2] for found in described})
