"""Past weeks' orders under each forecasting approach, and what they save against the rules of thumb."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.panel import Panel
from aid_core.evaluate.comparison import with_approach
from aid_core.evaluate.replay import LEAST_HISTORY, RULES, replay_orders
from aid_core.evaluate.replay_results import Replay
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
) -> Replay:
    """Ordering by each approach, then by each rule of thumb as it does beside the first."""
    replays = {}
    for name in approaches:
        told = partial(_name_approach, progress, name) if progress else None
        replays[name] = replay_orders(panel, with_approach(settings, name), weeks, executor, told)
    first = replays[approaches[0]]
    ours = {name: replay.games[RULES[0]] for name, replay in replays.items()}
    return replace(first, games=ours | {rule: first.games[rule] for rule in RULES[1:]})


def savings(policies: pd.DataFrame) -> pd.DataFrame:
    """For each rule in the table of `replay_approaches`: its `cost, lost_sales, stock` less the first approach's."""
    totals = policies.set_index("policy")[["cost", "lost_sales", "stock"]]
    return (totals.loc[list(RULES[1:])] - totals.iloc[0]).rename_axis("against").reset_index()


def _name_approach(progress: Callable[[str], None], name: str, message: str) -> None:
    progress(f"{message}: {name}")
