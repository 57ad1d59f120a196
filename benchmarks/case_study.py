"""The paper's case study on VN2 and M5, and its check on daily M5.

python -m benchmarks.case_study [vn2] [m5] [m5-daily]
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from rich.console import Console

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import Panel
from aid_core.evaluate.comparison import CHOICES, Comparison, compare_approaches, outcomes, rolling_origins
from aid_core.identify import identify
from aid_core.identify.flags import Status
from aid_core.report.backtest import report_comparison
from aid_core.settings import parse_settings
from aid_core.settings.method import APPROACHES
from benchmarks import datasets

# The paper had sales alone, and found its stockouts with the interval test.
PUBLISHED = parse_settings({"stockouts": {"method": "intervals", "level": 0.999}})
# Mean RMSSE on the paper's own retailer, from its table of forecasting results.
PAPER_RMSSE = {
    "conventional": 1.1242,
    "full": 1.0907,
    "mixture": 1.0682,
    "category_partial": 1.0008,
    "category_full": 0.9982,
    "regression:conventional": 1.1669,
    "regression:full": 1.1492,
    "regression:mixture": 1.0766,
    "regression:category_partial": 1.0016,
    "regression:category_full": 1.0006,
    "smoothed:conventional": 1.1481,
    "smoothed:full": 1.1427,
    "smoothed:mixture": 1.0686,
}


@dataclass(frozen=True)
class Study:
    """A data set and where it is cut."""

    load: Callable[[], Panel]
    horizon: int
    origins: Callable[[int], list[int]]


STUDIES = {
    "vn2": Study(datasets.vn2, 2, lambda _: list(range(109, 152, 6))),
    "m5": Study(datasets.m5, 2, partial(rolling_origins, horizon=2, count=4, step=13)),
    "m5-daily": Study(partial(datasets.m5, "day"), 14, partial(rolling_origins, horizon=14, count=1, step=14)),
}


def describe(panel: Panel) -> str:
    """The stockouts and the categories that the method finds, the latter against the SBC classes."""
    flags, classes = identify(panel, PUBLISHED, LocalExecutor())
    out = np.isin(flags.status, (Status.STOCKOUT, Status.DISCONTINUED)).astype(int)
    spells = (np.diff(out, axis=1, prepend=0) > 0).sum(axis=1)
    table = pd.crosstab(classes["category"], classes["sbc_class"], margins=True)
    return f"{(spells > 0).mean():.0%} of series have a stockout; {spells.mean():.1f} spells a series\n{table}"


def beside_the_paper(scorings: dict[str, Comparison]) -> pd.DataFrame:
    """Mean RMSSE, and the mean rank within each engine as the paper tests it; * ties with the engine's best."""
    table = pd.DataFrame({"paper": PAPER_RMSSE})
    for scoring, scored in scorings.items():
        engines = [
            {name: means for name, means in scored.means.items() if CHOICES[name].engine == engine}
            for engine in APPROACHES
        ]
        ranks = pd.concat(replace(scored, means=means).ranking().table() for means in engines).set_index("approach")
        table[scoring] = scored.accuracy().set_index("approach")["mean"]
        table[f"{scoring} rank"] = ranks["mean_rank"].map("{:.2f}".format) + np.where(ranks["tied_with_best"], "*", " ")
    return table.round(3)


def unstocked_shortages(comparison: Comparison, approach: str) -> float:
    """Of the shortages of launched series at the highest target, the share in which the level was zero."""
    launched = np.array([(history > 0).any(axis=1) for history in comparison.histories])
    level = comparison.levels[approach][:, -1]
    return float((level[(comparison.actual > level) & launched[:, :, None]] == 0).mean())


def run(name: str, console: Console) -> None:
    """Compare the paper's approaches. Availability is withheld from them, and only says which weeks to score."""
    study, started = STUDIES[name], time.process_time()
    panel = study.load()
    origins = study.origins(panel.periods)
    blind = replace(panel, in_stock=np.full_like(panel.in_stock, np.nan))
    comparison = compare_approaches(blind, PUBLISHED, list(PAPER_RMSSE), origins, study.horizon, LocalExecutor())
    comparison = replace(comparison, actual=outcomes(panel, origins, study.horizon))
    scorings = {"all": comparison, "filtered": comparison.without_all_zero_tests()}
    for scoring, scored in scorings.items():
        folder = datasets.RESULTS / "case-study" / name / scoring
        folder.mkdir(parents=True, exist_ok=True)
        console.rule(f"{name}, {scoring}")
        report_comparison(scored, folder, console)
    console.rule(f"{name}, beside the paper")
    console.print(describe(blind.until(origins[-1])), beside_the_paper(scorings).to_string(), sep="\n\n")
    console.print(f"Mixture's shortages at 99% with a level of zero: {unstocked_shortages(comparison, 'mixture'):.0%}")
    console.print(f"{name}: {time.process_time() - started:.0f} CPU-seconds")


if __name__ == "__main__":
    if set(sys.argv[1:]) - set(STUDIES):
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or STUDIES:
        run(chosen, Console(width=120, highlight=False, markup=False))
