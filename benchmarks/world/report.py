"""The weeks that were wrong in silence, and the questions in weeks without a mishap."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from benchmarks.world.judge import VERDICTS
from benchmarks.world.simulation import Result

LEGEND = """\
  right        within the counts' own noise
  asked        wrong, while a question about the shop was open
  unknowable   wrong by what nothing given to the product could reveal
  mostly came  wrong by the rest of an order that mostly came, where no receipts are kept
  silent       wrong in silence"""


def quiet_weeks(results: Sequence[Result], per_shop: bool) -> pd.DataFrame:
    """The shop-weeks or the home-weeks without a mishap, with the `topics` of their new questions."""
    weeks = pd.concat(result.shop_weeks for result in results)
    if not per_shop:
        weeks = weeks.groupby(["seed", "kind", "week"], as_index=False)[["mishaps", "topics"]].sum()
    return weeks[weeks["mishaps"].map(len) == 0]


def print_report(results: Sequence[Result]) -> None:
    weeks = pd.concat((result.shop_weeks for result in results), ignore_index=True)
    print(f"{len(weeks) / 52:.1f} shop-years in {len(results)} homes. Shop-weeks, by verdict:\n{LEGEND}\n")
    table = pd.crosstab(weeks["kind"], weeks["verdict"], margins=True, margins_name="all")
    print(table.reindex(columns=[*VERDICTS, "all"], fill_value=0).to_string())
    costly = {(one.seed, one.week, one.shop) for result in results for one in result.silent if one.changes_order}
    print(f"\nSilent shop-weeks in which the true or the product's position called for an order: {len(costly)}")
    silent = weeks.loc[weeks["verdict"] == "silent", "mishaps"]
    print(
        "Silent shop-weeks, by mishap:", dict(Counter(name for one in silent for name in one or ["none"]).most_common())
    )
    for name, per_shop in (("Home", False), ("Shop", True)):
        quiet = quiet_weeks(results, per_shop)
        total = len(weeks) if per_shop else len(weeks.drop_duplicates(["seed", "week"]))
        print(f"\n{name}-weeks without a mishap: {len(quiet)} of {total}. The share with a new question:")
        asked = pd.DataFrame({"any": quiet["topics"].map(len) > 0})
        for topic in sorted({topic for topics in quiet["topics"] for topic in topics}):
            asked[topic] = [topic in topics for topics in quiet["topics"]]
        shares = asked.groupby(quiet["kind"].to_numpy()).mean().T.assign(all=asked.mean())
        print(shares.to_string(float_format="{:.1%}".format))
