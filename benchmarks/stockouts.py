"""Stockout detection against true availability, on demand that never runs out, and on planted stockouts.

python -m benchmarks.stockouts
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from aid_core.identify import find_stockouts
from aid_core.identify.flags import Flags, Status
from aid_core.report.style import MUTED, new_figure, save_png
from aid_core.settings.method import StockoutSettings
from benchmarks import datasets
from benchmarks.clean_demand import clean_panels
from benchmarks.greybox_agreement import reference

DEFAULT = StockoutSettings()
DETECTORS = {
    "volume": DEFAULT,
    "volume, level 0.99": StockoutSettings(level=0.99),
    "intervals": StockoutSettings(method="intervals"),
    "intervals, level 0.99": StockoutSettings(method="intervals", level=0.99),
}


def detect(panel: Panel, settings: StockoutSettings = DEFAULT) -> Flags:
    """The flags, on this machine's cores."""
    return find_stockouts(panel, settings, LocalExecutor())


def flagged(flags: Flags) -> BoolArray:
    """Stockouts and discontinued periods both count."""
    return np.isin(flags.status, (Status.STOCKOUT, Status.DISCONTINUED))


def zeroes(panel: Panel) -> BoolArray:
    """The periods that are scored: zeroes after the first sale."""
    return (panel.sales == 0) & (np.nancumsum(panel.sales, axis=1) > 0)


def scores(found: BoolArray, out: BoolArray, scored: BoolArray) -> dict[str, float]:
    """Precision, recall and F1 over the `scored` periods."""
    hits, raised, true = (found & out)[scored].sum(), found[scored].sum(), out[scored].sum()
    return {"precision": hits / max(raised, 1), "recall": hits / true, "F1": 2 * hits / (raised + true)}


def labelled_panels() -> dict[str, tuple[Panel, BoolArray]]:
    """Sales alone, and where the shelf was empty for the whole period."""
    return {
        "VN2": (datasets.vn2(availability=False), datasets.vn2().in_stock == 0),
        "fresh retail": (datasets.fresh_retail("day"), datasets.fresh_retail_hours_out() >= 16),
    }


def from_sales_alone(name: str, panel: Panel, out: BoolArray) -> pd.DataFrame:
    """A row of scores for each detector."""
    found = {detector: flagged(detect(panel, settings)) for detector, settings in DETECTORS.items()}
    found["every zero"] = zeroes(panel)
    if name == "VN2":
        found["greybox"] = _greybox_flags(panel)
    return pd.DataFrame({detector: scores(cells, out, zeroes(panel)) for detector, cells in found.items()}).T


def _greybox_flags(panel: Panel) -> BoolArray:
    found = np.zeros(panel.sales.shape, bool)
    for row, result in enumerate(reference().fillna("").itertuples()):
        found[row, [int(week) for week in result.stockout_weeks.split()]] = True
        found[row, np.flatnonzero(panel.sales[row])[-1] + 1 :] |= result.is_obsolete
    return found


def with_half_labelled(panel: Panel, out: BoolArray) -> pd.DataFrame:
    """Scores on the series whose labels were withheld, without and with the labels of the others."""
    halves = {
        "random series": np.random.default_rng(0).random(len(panel)) < 0.5,
        "whole items": pd.factorize(panel.keys["item"])[0] % 2 == 0,
    }
    rows, blind = {}, detect(panel)
    for split, withheld in halves.items():
        scored = zeroes(panel) & withheld[:, None]
        taught = detect(replace(panel, in_stock=np.where(withheld[:, None], np.nan, ~out)))
        for given, flags in (("no labels", blind), ("the others' labels", taught)):
            brier = ((flags.probability - out)[scored] ** 2).mean()
            rows[split, given] = scores(flagged(flags), out, scored) | {"Brier": brier}
    return pd.DataFrame(rows).T


def plant(panel: Panel, seed: int = 0) -> tuple[Panel, BoolArray]:
    """The panel with one stockout of 1 to 6 periods in the second half of each series, and where they are."""
    random = np.random.default_rng(seed)
    since = np.arange(panel.periods) - random.integers(panel.periods // 2, panel.periods - 8, (len(panel), 1))
    out = (since >= 0) & (since < random.integers(1, 7, (len(panel), 1))) & ~np.isnan(panel.sales)
    return replace(panel, sales=np.where(out, 0, panel.sales), net_returns=panel.net_returns & ~out), out


def planted(panel: Panel) -> dict[str, float]:
    """How much of the demand that was removed is found from sales alone, and how well a known spell's is estimated."""
    emptied, out = plant(panel)
    lost = np.where(out, panel.sales, 0)
    known = detect(replace(emptied, in_stock=np.where(out, 0, np.nan)))
    estimate = np.where(out & (known.status == Status.STOCKOUT), known.expected, 0).sum(axis=1)
    return {
        **{
            name: lost[flagged(detect(emptied, DETECTORS[name]))].sum() / lost.sum() for name in ("volume", "intervals")
        },
        "estimate / lost": estimate.sum() / lost.sum(),
        "error / lost": np.abs(estimate - lost.sum(axis=1)).sum() / lost.sum(),
    }


def comebacks(panel: Panel, weeks: int = 20) -> pd.DataFrame:
    """By status at an as-of week: the mean chance of being on sale, and the share that sell in the `weeks` after."""
    flags = detect(panel.until(panel.periods - weeks))
    table = pd.DataFrame({"alive": flags.alive, "sold again": np.nansum(panel.sales[:, -weeks:], axis=1) > 0})
    groups = table.groupby(pd.Series(flags.status[:, -1]).map(lambda status: Status(status).name.lower()))
    return groups.mean().assign(series=groups.size()).filter(["stockout", "discontinued"], axis=0)


def plot_reliability(results: dict[str, tuple[FloatArray, BoolArray]]) -> None:
    """The share of zeroes that were stockouts, against the probability given to them."""
    figure, panes = new_figure("Reliability of the stockout probability, from sales alone", len(results))
    for axes, (name, (probability, out)) in zip(panes, results.items(), strict=True):
        bins = pd.DataFrame({"given": probability, "true": out}).groupby(np.minimum(probability * 10, 9).astype(int))
        points = bins.mean()
        axes.plot([0, 1], [0, 1], color=MUTED, linewidth=1, linestyle="--")
        axes.plot(points["given"], points["true"], marker="o")
        axes.set(title=f"{name}: {len(out):,} zeroes", xlabel="probability given", ylabel="share truly out of stock")
    datasets.RESULTS.mkdir(exist_ok=True)
    save_png(figure, datasets.RESULTS / "stockout_reliability.png")


def main() -> None:
    def show(title: str, table: pd.DataFrame | pd.Series) -> None:
        print(f"{title}\n{table.round(3).to_string()}\n")

    reliability = {}
    for name, (panel, out) in labelled_panels().items():
        show(f"{name}, from sales alone", from_sales_alone(name, panel, out))
        show(f"{name}, on the withheld half", with_half_labelled(panel, out))
        reliability[name] = detect(panel).probability[zeroes(panel)], out[zeroes(panel)]
    plot_reliability(reliability)
    false = {name: 100 * flagged(detect(panel))[zeroes(panel)].mean() for name, panel in clean_panels().items()}
    show("Per cent of zeroes flagged where there are no stockouts", pd.Series(false))
    panels = {"M5": datasets.m5(), "orange juice": datasets.orange_juice(), "online retail": datasets.online_retail()}
    show("Planted stockouts", pd.DataFrame({name: planted(panel) for name, panel in panels.items()}).T)
    show("Empty at the as-of week", pd.concat({name: comebacks(panels[name]) for name in ("M5", "online retail")}))


if __name__ == "__main__":
    main()
