"""Past weeks' orders under each forecasting approach, and what they save against the rules of thumb."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.panel import Panel
from aid_core.evaluate.comparison import with_approach
from aid_core.evaluate.replay import LEAST_HISTORY, RULES, compare_policies
from aid_core.inventory.policies import resolve_policies
from aid_core.settings import Settings


def replayable_weeks(panel: Panel, settings: Settings) -> int:
    """The most weeks of ordering that the history has room for, after a first forecast and the longest lead time."""
    return max(panel.periods - LEAST_HISTORY - int(resolve_policies(panel, settings.policy).lead_time.max()), 0)


def replay_approaches(
    panel: Panel,
    settings: Settings,
    approaches: Sequence[str],
    weeks: int,
    executor: Executor,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """The table of `compare_policies`, with a row for ordering by each approach, then one for each rule of thumb."""
    tables = []
    for name in approaches:
        told = partial(_name_approach, progress, name) if progress else None
        table = compare_policies(panel, with_approach(settings, name), weeks, executor, told)
        tables.append(table.replace({"policy": {RULES[0]: name}}))
    return pd.concat(tables).drop_duplicates("policy").set_index("policy").loc[[*approaches, *RULES[1:]]].reset_index()


def savings(policies: pd.DataFrame) -> pd.DataFrame:
    """For each rule in a table of `replay_approaches`: its `cost, lost_sales, stock` less the first approach's."""
    totals = policies.set_index("policy")[["cost", "lost_sales", "stock"]]
    return (totals.loc[list(RULES[1:])] - totals.iloc[0]).rename_axis("against").reset_index()


def _name_approach(progress: Callable[[str], None], name: str, message: str) -> None:
    progress(f"{message}: {name}")
