"""Past weeks' orders under each forecasting approach, and what they save against the rules of thumb."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from aid_core.assembly.inputs import Inputs
from aid_core.compute.executor import Executor
from aid_core.domain.panel import Panel
from aid_core.evaluate.comparison import with_approach
from aid_core.evaluate.replay import LEAST_HISTORY, RULES, lead_in, replay_orders, replay_policies
from aid_core.evaluate.replay_results import Replay
from aid_core.inventory.policies import NO_EXPIRY
from aid_core.purchasing.sourcing import Sourcing
from aid_core.purchasing.terms import CLOSURE
from aid_core.settings import Settings

TARGETS, COSTS = ("service_level", "fill_rate"), ("holding_cost", "shortage_cost")


def with_usual_terms(inputs: Inputs, settings: Settings) -> Panel:
    """The panel, with its suppliers' terms and learned lead times as each series' own, since a replay's are fixed."""
    panel, suppliers = inputs.overrides.on_panel(inputs.panel), inputs.buying.suppliers
    always_open = None if suppliers is None else suppliers.drop(columns=["next_order", *CLOSURE], errors="ignore")
    usual = Sourcing.of(panel, settings, replace(inputs.buying, suppliers=always_open)).usual
    policies = usual.policies
    panel = replace(panel, catalogue=panel.catalogue.assign(unit_cost=usual.catalogue["unit_cost"], cost_currency=None))
    if suppliers is None and inputs.buying.receipts is None and inputs.buying.price_lists is None:
        return panel
    aims = {name: np.where(policies.objective == name, policies.target, np.nan) for name in TARGETS}
    costs = {name: np.where(policies.objective == "cost", getattr(policies, name), np.nan) for name in COSTS}
    # Only a holding rate makes expired goods cost what was paid for them.
    unit_cost = np.where(policies.waste_cost > 0, policies.waste_cost, np.nan)
    costs["holding_rate"] = panel.calendar.year * policies.holding_cost / unit_cost
    others = {name: getattr(policies, name) for name in ("lead_time", "review_period", "pack_size", "min_order")}
    shelf_life = np.where(policies.shelf_life < NO_EXPIRY, policies.shelf_life, np.nan)
    return replace(panel, terms=panel.terms.assign(**aims, **costs, **others, shelf_life=shelf_life))


def replayable_weeks(panel: Panel, settings: Settings) -> int:
    """The most weeks of ordering that the history has room for, after a first forecast and the longest lead time."""
    return max(panel.periods - LEAST_HISTORY - lead_in(panel, replay_policies(panel, settings)), 0)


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
