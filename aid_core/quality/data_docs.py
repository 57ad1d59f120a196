"""Great Expectations' context, and its Data Docs with a page for each of the latest deliveries."""

import re
import shutil
from pathlib import Path

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult, RunIdentifier
from great_expectations.data_context import AbstractDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)

from aid_core.domain.problems import Issue

MAX_PAGES = 40
_RESULTS, _PAGES = "results", "validations"


def open_context(docs: Path | None) -> AbstractDataContext:
    """A silent context that keeps nothing, except results and their pages in `docs`."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    if docs is not None:
        config.stores[config.validation_results_store_name]["store_backend"] = _folder(docs / _RESULTS)
        site = {"class_name": "SiteBuilder", "show_how_to_buttons": False, "store_backend": _folder(docs)}
        config.data_docs_sites = {"deliveries": site}
    return gx.get_context(project_config=config, mode="ephemeral")


def add_result(
    context: AbstractDataContext,
    docs: Path,
    result: ExpectationSuiteValidationResult,
    subject: str,
    issues: dict[str, list[Issue]],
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
    key = ValidationResultIdentifier(ExpectationSuiteIdentifier(result.suite_name), run, "checks")
    context.validation_results_store.set(key, result)
    _prune(docs)


def build_pages(docs: Path) -> None:
    """Give each result that has no page its own, and write the index."""
    context = open_context(docs)
    keys = [key for key in context.validation_results_store.list_keys() if isinstance(key, ValidationResultIdentifier)]
    if new := [key for key in keys if not docs.joinpath(_PAGES, *key.to_tuple()).with_suffix(".html").exists()]:
        context.build_data_docs(resource_identifiers=new)


def _folder(path: Path) -> dict[str, str]:
    return {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(path.resolve())}


def _escaped(text: str) -> str:
    """Text that is neither HTML, Markdown nor a template."""
    return re.sub(r"[^A-Za-z0-9 .,:;%-]", lambda sign: f"&#{ord(sign[0])};", text)


def _prune(docs: Path) -> None:
    """Keep the latest results. Their folders are suite/run name/time."""
    runs = sorted((docs / _RESULTS).glob("*/*/*"), key=lambda run: run.name)
    for run in runs[:-MAX_PAGES]:
        for folder in (run, docs / _PAGES / run.relative_to(docs / _RESULTS)):
            shutil.rmtree(folder, ignore_errors=True)
            if folder.parent.is_dir() and not any(folder.parent.iterdir()):
                folder.parent.rmdir()
