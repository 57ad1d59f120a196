"""Whether approaches differ by more than chance: Friedman's test, then Nemenyi's (Demsar, 2006)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats


@dataclass(frozen=True)
class Ranking:
    """Approaches ranked within each series.

    Attributes:
        mean_ranks: By approach, best first; 1 is best.
        critical_distance: Two mean ranks further apart than this differ significantly.
        p_value: Friedman's, for all approaches being alike.
        series: How many series were ranked.
    """

    mean_ranks: pd.Series
    critical_distance: float
    p_value: float
    series: int

    def table(self) -> pd.DataFrame:
        """One row for each approach: `approach, mean_rank, tied_with_best, critical_distance`."""
        tied = ~(self.mean_ranks - self.mean_ranks.min() > self.critical_distance)
        columns = {"mean_rank": self.mean_ranks, "tied_with_best": tied, "critical_distance": self.critical_distance}
        return pd.DataFrame(columns).rename_axis("approach").reset_index()


def nemenyi(errors: pd.DataFrame, significance: float = 0.05) -> Ranking:
    """Rank the columns of a series x approaches table, over its complete rows.

    With k approaches and N series, the critical distance is q sqrt(k (k + 1) / (12 N)), where q is the quantile of
    the studentised range.
    """
    # Rounded so that the same forecast reached by two routes is a tie.
    ranks = errors.dropna().round(9).rank(axis=1)
    series, approaches = ranks.shape
    mean_ranks = ranks.mean().sort_values(kind="stable")
    if series == 0 or approaches < 2:
        return Ranking(mean_ranks, float("nan"), float("nan"), series)
    centred = ranks.to_numpy() - (approaches + 1) / 2
    friedman = (approaches - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum() if centred.any() else 0.0
    q = stats.studentized_range.ppf(1 - significance, approaches, np.inf)
    distance = q * np.sqrt(approaches * (approaches + 1) / (12 * series))
    return Ranking(mean_ranks, float(distance), float(stats.chi2.sf(friedman, approaches - 1)), series)
