"""What can be wrong with a user's files, settings or deployment."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal


class InputError(ValueError):
    """Input or settings that are refused. The message names the place, the cause and the fix."""


class RunError(RuntimeError):
    """Something other than the input stopped the work. The message gives the cause and the fix."""


@dataclass(frozen=True)
class Issue:
    """One row of `data_issues`. An error holds a file or a plan back; a warning is only reported."""

    severity: Literal["error", "warning"]
    check: str
    message: str
    location: str | None = None
    item: str | None = None
    week: date | None = None


def errors(issues: Iterable[Issue]) -> list[Issue]:
    """The issues that block."""
    return [issue for issue in issues if issue.severity == "error"]
