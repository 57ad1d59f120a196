"""This week's purchases: from whom, how much, and what of that is still to be placed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from aid_core.compute.executor import Executor
from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from aid_core.domain.stock import Stock
from aid_core.forecast.result import Demand
from aid_core.purchasing.backups import paying_backups, with_backups
from aid_core.purchasing.commitments import Commitments
from aid_core.purchasing.fitting import fitted_orders
from aid_core.purchasing.lines import ROUNDING
from aid_core.purchasing.offers import Offers
from aid_core.purchasing.order_lines import order_lines


@dataclass(frozen=True)
class ThisWeek:
    """`quantity` is suggested as if nothing were placed yet, so that placing an order does not move it.

    Attributes:
        usual, offers: For each series, its usual offer, and the one that this week's order takes.
        lines: A row for each series whose stock is known, with most columns of `orders`, and `value_to_place`.
        coming: For each series, the units that are placed or, where nothing is recorded, are to be.
    """

    usual: Offers
    offers: Offers
    lines: pd.DataFrame
    made: Commitments
    coming: FloatArray

    @classmethod
    def of(
        cls,
        panel: Panel,
        demand: Demand,
        usual: Offers,
        backups: Offers,
        stock: Stock,
        fixed_levels: FloatArray,
        levels: FloatArray,
        budget: float | None,
        executor: Executor,
    ) -> Self:
        def fitted(offers: Offers, stock: Stock = stock, budget: float | None = budget) -> pd.DataFrame:
            return fitted_orders(demand, offers, stock, fixed_levels, levels, budget, executor)

        assert stock.sources is not None
        chosen = paying_backups(demand, usual, backups, stock, fixed_levels, executor)
        offers, table = with_backups(usual, chosen, fitted)
        rows = table["row"].to_numpy()
        bought = offers.take(rows)
        table = table.assign(
            usual_supplier=usual.catalogue["supplier"].where(_differ(usual, offers)).array[rows],
            usual_waits=usual.policies.wait[rows] > 0,
            arrives=panel.calendar.after(panel.dates[-1], table["weeks_ahead"].to_numpy()),
        )
        catalogue, is_fixed = bought.catalogue.assign(closed=stock.sources.closed[rows]), ~np.isnan(fixed_levels[rows])
        lines = order_lines(table, catalogue, bought.policies, demand.mean[rows], is_fixed, panel.as_of)

        made = Commitments(panel, stock.sources.placed, offers.catalogue, offers.policies)
        to_place = made.not_placed(lines)
        if budget is not None and not np.isnan(made.placed[rows]).all():
            left = max(budget - made.value, 0)
            if np.nansum(bought.prices.value(to_place.to_numpy())) > left + ROUNDING:
                to_place = fitted(offers, made.stock_with_all(stock), left)["quantity"]
        lines, coming = made.applied(lines, to_place, demand, stock, executor)
        return cls(usual, offers, lines.assign(value_to_place=bought.prices.value(to_place.to_numpy())), made, coming)

    @cached_property
    def bridging(self) -> FloatArray:
        """The part of `coming` that is from a backup."""
        return self.coming * _differ(self.usual, self.offers)


def _differ(usual: Offers, offers: Offers) -> BoolArray:
    return (offers.catalogue["supplier"].fillna("") != usual.catalogue["supplier"].fillna("")).to_numpy()
