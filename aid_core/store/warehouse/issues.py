"""Issues as rows of the warehouse."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Literal

from aid_core.domain.problems import Issue
from aid_core.store.connection import Connection

Owner = Literal["delivery", "plan"]


def add_issues(connection: Connection, owner: Owner, number: int, issues: Sequence[Issue]) -> None:
    """Record issues with a delivery or a plan."""
    if issues:
        columns = [list(column) for column in zip(*map(astuple, issues), strict=True)]
        connection.execute(f"insert into {owner}_issues select ?{', unnest(?)' * len(columns)}", [number, *columns])


def issues_of(connection: Connection, owner: Owner, number: int) -> list[Issue]:
    """The issues with a delivery or a plan."""
    query = f"select severity, check_name, message, location, item, week from {owner}_issues where {owner} = ?"
    return [Issue(*row) for row in connection.execute(query, [number]).fetchall()]
