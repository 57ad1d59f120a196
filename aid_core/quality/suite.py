"""Runs expectations on measurements, and words what fails as issues.

Measuring is done beforehand with NumPy, so that Great Expectations sees a small frame however large the file is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from aid_core.compute.sidecar import aside, meanwhile
from aid_core.domain.problems import Issue, RunError

# The most cases of one failed expectation that become issues.
MAX_CASES = 20


@dataclass(frozen=True)
class Expectation:
    """A measurement and the range that it should lie in.

    Attributes:
        check: The name of the issue.
        expected: What is expected, as a sentence for Data Docs.
        cases: A row for each thing measured, with its `value`, NaN if it cannot be judged, and any `location`, `week`.
        message: The cause and the fix of a failure, with the columns of `cases` as fields in braces.
    """

    check: str
    severity: Literal["error", "warning"]
    expected: str
    cases: pd.DataFrame
    message: str
    at_least: float | None = None
    at_most: float | None = None

    def issues(self, failing: Sequence[int]) -> list[Issue]:
        """The issues for some of the cases, by position."""
        found = []
        for case in self.cases.iloc[list(failing)[-MAX_CASES:]].to_dict("records"):
            location, week = (None if pd.isna(case.get(name)) else case[name] for name in ("location", "week"))
            found.append(
                Issue(self.severity, self.check, self.message.format(**case), location, week=week and week.date())
            )
        if len(failing) > MAX_CASES:
            found.append(Issue(self.severity, self.check, f"{len(failing) - MAX_CASES:,} more cases are not listed."))
        return found


def none_of(check: str, expected: str, counts: dict[str, int], message: str) -> Expectation:
    """An error for each named count of faults that is not zero. The message may use `{name}` and `{value}`."""
    cases = pd.DataFrame({"name": list(counts), "value": list(counts.values())})
    return Expectation(check, "error", expected, cases, message, at_most=0)


def validate(suite: str, subject: str, expectations: Sequence[Expectation], docs: Path | None = None) -> list[Issue]:
    """The issues of the expectations that fail, errors first. With `docs`, the result is kept for `write_docs`."""
    return aside(_validate, suite, subject, expectations, docs)


def validate_plainly(
    suite: str, subject: str, expectations: Sequence[Expectation], docs: Path | None = None
) -> list[Issue]:
    """What `validate` finds, without the seconds that Great Expectations takes to load, and with no Data Docs."""
    found = []
    for one in expectations:
        least, most = (
            (-np.inf if one.at_least is None else one.at_least),
            (np.inf if one.at_most is None else one.at_most),
        )
        values = one.cases["value"].astype(float)
        found += one.issues(np.flatnonzero((values < least) | (values > most)).tolist())
    return sorted(found, key=lambda issue: issue.severity)


def write_docs(docs: Path) -> None:
    """Bring the Data Docs up to date with the results kept in their folder. A sidecar does so in the background."""
    if docs.exists():
        meanwhile(_write_docs, docs)


def _write_docs(docs: Path) -> None:
    from aid_core.quality.data_docs import build_pages

    build_pages(docs)


def _validate(suite: str, subject: str, expectations: Sequence[Expectation], docs: Path | None) -> list[Issue]:
    import great_expectations as gx
    from great_expectations.expectations.metadata_types import FailureSeverity

    from aid_core.quality.data_docs import add_result, open_context

    judged = [each for each in expectations if each.cases["value"].notna().any()]
    if not judged:
        return []
    by_column = {f"{each.check} ({number})": each for number, each in enumerate(judged, 1)}
    frame = pd.DataFrame({name: pd.Series(each.cases["value"].to_numpy(float)) for name, each in by_column.items()})
    ranges = [
        gx.expectations.ExpectColumnValuesToBeBetween(
            column=name,
            min_value=each.at_least,
            max_value=each.at_most,
            description=each.expected,
            severity=FailureSeverity.CRITICAL if each.severity == "error" else FailureSeverity.WARNING,
        )
        for name, each in by_column.items()
    ]
    context = open_context()
    asset = context.data_sources.add_pandas("aid").add_dataframe_asset(suite)
    batch = asset.add_batch_definition_whole_dataframe(suite).get_batch({"dataframe": frame})
    result = batch.validate(gx.ExpectationSuite(suite, expectations=ranges), result_format="COMPLETE")
    found = {}
    for outcome in result.results:
        assert outcome.expectation_config is not None
        name = outcome.expectation_config.kwargs["column"]
        # An error inside Great Expectations looks like a failed expectation, but has no result.
        if not outcome.success and "unexpected_index_list" not in outcome.result:
            raise RunError(f"The check {name} of {subject} could not be run: {outcome.exception_info}")
        found[name] = by_column[name].issues(outcome.result.get("unexpected_index_list", []))
    if docs is not None:
        add_result(docs, result, subject, found)
    return sorted((issue for name in by_column for issue in found[name]), key=lambda issue: issue.severity)
