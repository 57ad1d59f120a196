"""How often the published method, as built here, agrees with `greybox.aid` on VN2.

python -m benchmarks.greybox_agreement
"""

import pandas as pd

from aid_core.compute.executor import LocalExecutor
from aid_core.domain.panel import KEY
from aid_core.identify import identify
from aid_core.settings import parse_settings
from benchmarks import datasets


def reference() -> pd.DataFrame:
    """greybox's results, in the order of `datasets.vn2`."""
    table = pd.read_csv(datasets.SHARED / "reference" / "greybox_vn2.csv", dtype={"Store": str, "Product": str})
    return table.set_index(["Store", "Product"]).rename_axis(KEY).sort_index().reset_index()


def our_classes(criterion: str = "AIC") -> pd.DataFrame:
    """Our results from sales alone, with the interval test."""
    settings = parse_settings({"stockouts": {"method": "intervals"}, "classes": {"criterion": criterion}})
    return identify(datasets.vn2(availability=False), settings, LocalExecutor())[1]


def agreement(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, float]:
    """The share of series with the same answer."""
    regular = [table["category"].str.startswith("regular") for table in (ours, theirs)]
    same = {name: ours[name] == theirs[name] for name in ("category", "is_new", "is_obsolete")}
    return {name: match.mean() for name, match in (same | {"regular": regular[0] == regular[1]}).items()}


def main() -> None:
    theirs, ours = reference(), our_classes()
    print(pd.DataFrame({"AIC": agreement(ours, theirs), "AICc": agreement(our_classes("AICc"), theirs)}).round(3))
    pairs = pd.DataFrame({"ours": ours["category"], "greybox": theirs["category"], "margin": ours["margin"]})
    kinds = pairs.query("ours != greybox").groupby(["ours", "greybox"])["margin"].agg(series="size", margin="median")
    print(kinds.sort_values("series", ascending=False).round(1).to_string())


if __name__ == "__main__":
    main()
