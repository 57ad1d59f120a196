"""Great Expectations' context, and its Data Docs with a page for each of the latest deliveries.

Its own stores and site are not used. They read a `$name` in a path as a variable, a kill leaves their files cut off,
and their pages load scripts from other hosts.
"""

import json
import re
import shutil
from pathlib import Path

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult, RunIdentifier
from great_expectations.core.expectation_validation_result import ExpectationSuiteValidationResultSchema
from great_expectations.data_context import AbstractDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from aid_core.domain.problems import Issue

MAX_PAGES = 40
_RESULTS, _PAGES = "results", "validations"
_OPENING = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Data Docs</title>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h5, h6 { font-size: 1.1rem; margin: 1.5rem 0 .5rem }
table { border-collapse: collapse; width: 100% }
th, td { border-bottom: 1px solid #ddd; padding: .3rem .6rem; text-align: left; vertical-align: top }
.collapse, [data-toggle=collapse] { display: none }
.text-success::before { content: "✓"; color: #1a7f37 }
.text-danger::before { content: "✗"; color: #cf222e }
</style>
"""


def open_context() -> AbstractDataContext:
    """A silent context that keeps nothing."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def add_result(
    docs: Path, result: ExpectationSuiteValidationResult, subject: str, issues: dict[str, list[Issue]]
) -> None:
    """Keep a result, with the issues of each column beside its expectation, and drop the oldest."""
    for outcome in result.results:
        expectation = outcome.expectation_config
        assert expectation is not None and expectation.description
        for issue in issues[expectation.kwargs["column"]]:
            expectation.description += f"<br><b>{issue.severity.capitalize()}:</b> {_escaped(issue.message)}"
        # The full lists of failing values would make a page as large as the delivery.
        outcome.result = {name: value for name, value in outcome.result.items() if not isinstance(value, list)}
    # The run's name becomes a folder, and appears in the pages unescaped.
    run = RunIdentifier(run_name=re.sub(r"[^A-Za-z0-9.-]+", "_", subject)[-80:].strip(".") or "file")
    result.meta["run_id"] = run
    path = docs.joinpath(_RESULTS, result.suite_name, *run.to_tuple(), "checks.json")
    _write(path, json.dumps(result.to_json_dict()))
    _prune(docs)


def build_pages(docs: Path) -> None:
    """Give each result that has no page its own, and write the index. A damaged result is left out."""
    rows = []
    for run in reversed(_runs(docs)):
        try:
            stored = json.loads((run / "checks.json").read_bytes())
        except (FileNotFoundError, ValueError):
            continue
        page = Path(_PAGES, run.relative_to(docs / _RESULTS), "checks.html")
        if not ((docs / page).exists() and (docs / page).read_bytes().startswith(_OPENING.encode())):
            heading = f'<a href="../../../../index.html">All checks</a><h1>{run.parent.name}</h1>'
            _write(docs / page, _OPENING + heading + _sections(ExpectationSuiteValidationResultSchema().load(stored)))
        when = re.sub(r"(....)(..)(..)T(..)(..).*", r"\1-\2-\3 \4:\5", run.name)
        link, outcome = (
            f'<a href="{page.as_posix()}">{run.parent.name}</a>',
            "passed" if stored["success"] else "failed",
        )
        rows.append(f"<tr><td>{when}<td>{run.parents[1].name}<td>{link}<td>{outcome}\n")
    header = "<h1>Data Docs</h1><table><tr><th>Checked, UTC<th>Suite<th>Subject<th>Outcome\n"
    _write(docs / "index.html", f"{_OPENING}{header}{''.join(rows)}</table>")


def _sections(result: ExpectationSuiteValidationResult) -> str:
    """Great Expectations' page for a result, without its frame, its scripts and its links."""
    page = DefaultJinjaPageView().render(ValidationResultsPageRenderer().render(result))
    sections = page[page.index('<div id="section-1"') :].partition("<footer")[0]
    return re.sub(r'<script\b.*?</script>|\shref="[^"]*"', "", sections, flags=re.DOTALL)


def _write(path: Path, text: str) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(text.encode())
    draft.replace(path)


def _escaped(text: str) -> str:
    """Text that is neither HTML, Markdown nor a template."""
    return re.sub(r"[^A-Za-z0-9 .,:;%-]", lambda sign: f"&#{ord(sign[0])};", text)


def _runs(docs: Path) -> list[Path]:
    """The results' folders, suite/run name/time, with the oldest first."""
    return sorted((docs / _RESULTS).glob("*/*/*"), key=lambda run: run.name)


def _prune(docs: Path) -> None:
    for run in _runs(docs)[:-MAX_PAGES]:
        for folder in (run, docs / _PAGES / run.relative_to(docs / _RESULTS)):
            shutil.rmtree(folder, ignore_errors=True)
            if folder.parent.is_dir() and not any(folder.parent.iterdir()):
                folder.parent.rmdir()
