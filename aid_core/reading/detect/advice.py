"""Puts the settings that were tried on a file into words. No other advice names a setting."""

import re
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Any

import pandas as pd
import tomlkit

from aid_core.domain.kinds import Kind
from aid_core.domain.problems import InputError, counted
from aid_core.reading.detect.proposals import Proposal, Trials
from aid_core.reading.known import Fix
from aid_core.reading.sheets import Reading

_MAX_CHOICES = 5
_FIRST_ROWS = 3
# These mend one file, or hold a value that only the user can give. So they are advised, but are no answer to keep.
_OF_ONE_FILE = {"first_week", "due_after_days", "drop", "default_item", "system"}


@dataclass(frozen=True)
class Choice:
    """One way to read a file: its settings, what they give, and its first rows."""

    settings: Fix
    summary: str
    first_rows: list[str]

    def __str__(self) -> str:
        return f"{self.summary}; first rows: {' | '.join(self.first_rows)}"


class Unclear(InputError):
    """A file that can be read in several ways, or in one that nothing bears out. A person has to choose."""

    def __init__(self, message: str, cause: str, layout: str, choices: dict[str, Choice]) -> None:
        super().__init__(message)
        self.cause = cause
        self.layout = layout
        self.choices = choices


@dataclass(frozen=True)
class Section:
    """Where a file's settings go: under `[columns]` if `source` is None. `is_new` says that there is none such yet."""

    kind: Kind
    source: str | None
    is_new: bool

    @property
    def delivery(self) -> str:
        return f"deliver the file with --source {self.source}, or in inbox/{self.kind}/{self.source}/"

    def __str__(self) -> str:
        own = f' with kind = "{self.kind}"' * self.is_new
        return "under [columns]" if self.source is None else f"in {_heading(self.source)}{own}"


def refusal(lines: list[str], proposals: list[Proposal], section: Section, start: Fix, layout: str) -> InputError:
    """The cause and the columns in `lines`, then the readings that were tried, and the likeliest one's settings."""
    if not proposals:
        return InputError("\n".join(lines))
    cause, best = lines[0], proposals[0]
    choices = dict(zip(ascii_lowercase[:_MAX_CHOICES], map(_choice, proposals), strict=False))
    for letter, choice in choices.items():
        lines += [f"{letter}) {choice.summary}", *(f"     {row}" for row in choice.first_rows)]
    where = f". Then {section.delivery}" * section.is_new
    lines.append(f"If {'a) is' if proposals[1:] else 'that is'} right, add the settings below to aid.toml{where}.")
    block = settings_block(section.source, (start if section.is_new else {}) | best.changes, list(best.doubts))
    lasting = {letter: one for letter, one in choices.items() if _OF_ONE_FILE.isdisjoint(one.settings)}
    message = "\n".join([*lines, "", block])
    return Unclear(message, cause, layout, lasting) if lasting else InputError(message)


def with_advice(reading: Reading, trials: Trials, section: Section) -> Reading:
    """Ends each warning with the settings that were tried, and that settle it."""
    issues = []
    for issue in reading.issues:
        advice = ""
        for fix in reading.advice.get(issue.message, []):
            result = trials.attempt(changes := trials.added({}, fix)) if trials.left > 0 else None
            if result is None or isinstance(result, Exception) or issue in result.issues:
                continue
            if result.rows.equals(reading.rows):
                advice += f" To confirm that, set {inline(changes)} {section}."
            else:
                advice += f" With {inline(changes)} {section}, it gives {extent(result.rows)}."
        where = f" Then {section.delivery}." if advice and section.is_new else ""
        issues.append(replace(issue, message=issue.message + advice + where))
    return replace(reading, issues=issues)


def extent(rows: pd.DataFrame) -> str:
    """How many tidy rows these are, and how many units they hold."""
    numbers = rows.select_dtypes("number")
    units = [f" with {counted(rows[name].sum(), 'unit')}" for name in ("quantity", "on_hand") if name in numbers]
    return counted(len(rows), "row") + "".join(units)


def inline(values: Fix) -> str:
    """Settings within a sentence."""
    return " and ".join(f"{name} = {_toml(value)}" for name, value in values.items())


def settings_block(source: str | None, values: Fix, comments: list[str]) -> str:
    """A section of `aid.toml`: a source's, or else `[columns]`."""
    lines = [_heading(source), *(f"# {printable(comment)}" for comment in comments)]
    return "\n".join(lines + [inline({name: values[name]}) for name in sorted(values, key=lambda name: name != "kind")])


def printable(text: str) -> str:
    """Without the control characters by which a cell could drive the terminal, or start a line of its own."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", "?", text)


def _choice(proposal: Proposal) -> Choice:
    rows = proposal.reading.rows
    first = rows.head(_FIRST_ROWS).dropna(axis="columns", how="all").iloc[:, :6]
    cells = [[f"{name} {_cell(value)}" for name, value in row.items()] for row in first.to_dict("records")]
    against = f", but {' and '.join(proposal.objections)}" * bool(proposal.objections)
    summary = f"{inline(proposal.changes)} gives {extent(rows)}{against}"
    return Choice(proposal.changes, summary, [printable(", ".join(row)) for row in cells])


def _cell(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:40]


def _heading(source: str | None) -> str:
    return "[columns]" if source is None else f"[sources.{tomlkit.key(source).as_string()}]"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(one)}" for key, one in value.items()) + " }"
    # TOML 1.0 has no \e, and lets through some characters that a terminal obeys.
    text = re.sub(r"\\(.)", lambda sign: r"\u001b" if sign[1] == "e" else sign[0], tomlkit.item(value).as_string())
    return re.sub(r"[\x7f-\x9f\u2028\u2029]", lambda sign: f"\\u{ord(sign[0]):04x}", text)
