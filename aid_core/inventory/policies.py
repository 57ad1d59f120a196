"""The terms on which each series is replenished: its row of `items` over `[policy]`."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from aid_core.domain.arrays import BoolArray, FloatArray, IntArray, RowIndex
from aid_core.domain.catalogue import NOT_STOCKED, catalogue_of
from aid_core.domain.panel import Panel
from aid_core.domain.problems import InputError
from aid_core.settings.policy import PolicySettings

# A shelf life that no plan outlasts.
NO_EXPIRY = 10_000
# Weeks past the end of a cycle through which leftovers are followed.
LEFTOVER_WEEKS = 4


@dataclass(frozen=True)
class Timing:
    """When an order arrives and which weeks it serves. Week 0 is the first after the as-of week."""

    lead_time: int
    review_period: int
    shelf_life: int

    @property
    def cycle(self) -> range:
        """The weeks from this order's arrival to the next one's."""
        return range(self.lead_time, self.lead_time + self.review_period)

    @property
    def served(self) -> range:
        """The weeks of the cycle in which this order can be sold."""
        return self.cycle[: self.shelf_life]

    @property
    def covered(self) -> range:
        """The weeks that a level covers: those whose deliveries are still good in the last week served."""
        return range(max(self.served.stop - self.shelf_life, 0), self.served.stop)

    def horizon(self, costed: bool) -> int:
        """The weeks of forecast that an order looks at. Only costs make it look past its own cycle."""
        return self.cycle.stop + costed * min(max(self.shelf_life - self.review_period, 0), LEFTOVER_WEEKS)


@dataclass(frozen=True)
class Policies:
    """One value of each setting for each series.

    Attributes:
        objective: "service_level", "fill_rate" or "cost".
        target: The service level or fill rate; for costs, the critical ratio `shortage / (shortage + holding)`.
        shelf_life: `NO_EXPIRY` for goods that do not expire.
        holding_cost, shortage_cost: NaN where not given.
        pack_size: NaN where not given, which leaves whole or fractional units to how the series sells.
        waste_cost: What a unit that expires costs, beyond its holding.
        stocked: False for a series that is never ordered.
        wait: Weeks until the next order can be placed; 0 if now. `review_period` runs from then to the one after.
    """

    objective: NDArray[np.str_]
    target: FloatArray
    lead_time: IntArray
    review_period: IntArray
    shelf_life: IntArray
    holding_cost: FloatArray
    shortage_cost: FloatArray
    pack_size: FloatArray
    min_order: FloatArray
    waste_cost: FloatArray
    stocked: BoolArray
    wait: IntArray

    def __len__(self) -> int:
        return len(self.target)

    @property
    def horizon(self) -> int:
        """The weeks of forecast that the levels and orders need."""
        costed = self.objective == "cost"
        return max((timing.horizon(bool(costed[rows].any())) for timing, rows in self.by_timing()), default=1)

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    def by_timing(self) -> list[tuple[Timing, IntArray]]:
        """The series that share each timing."""
        terms = np.column_stack([self.lead_time, self.review_period, self.shelf_life])
        distinct, group = np.unique(terms, axis=0, return_inverse=True)
        return [(Timing(*map(int, row)), np.flatnonzero(group == index)) for index, row in enumerate(distinct)]


def resolve_policies(panel: Panel, settings: PolicySettings) -> Policies:
    """Each series' terms. An objective that an item states for itself beats the one in the settings."""
    own = {name: _own_values(panel, name) for name in PolicySettings.model_fields}
    given = {name: ~np.isnan(values) for name, values in own.items()}
    shared = settings.model_dump()
    value = {name: np.where(given[name], own[name], np.array(shared[name], float)) for name in own}

    holding, shortage = value["holding_cost"], value["shortage_cost"]
    own_costs = given["holding_cost"] & given["shortage_cost"]
    lone = np.isnan(holding) != np.isnan(shortage)
    _refuse(panel, lone, "has one cost without the other. Give both holding_cost and shortage_cost, or neither")
    _refuse(panel, own_costs & given["fill_rate"], "has a fill_rate and both costs. Keep one of the two objectives")
    objective = np.select(
        [own_costs, given["fill_rate"], given["service_level"], ~np.isnan(holding), ~np.isnan(value["fill_rate"])],
        ["cost", "fill_rate", "service_level", "cost", "fill_rate"],
        "service_level",
    )
    return Policies(
        objective=objective,
        target=np.select(
            [objective == "cost", objective == "fill_rate"],
            [shortage / (shortage + holding), value["fill_rate"]],
            value["service_level"],
        ),
        lead_time=value["lead_time"].astype(np.int64),
        review_period=value["review_period"].astype(np.int64),
        shelf_life=np.fmin(value["shelf_life"], NO_EXPIRY).astype(np.int64),
        holding_cost=holding,
        shortage_cost=shortage,
        pack_size=value["pack_size"],
        min_order=value["min_order"],
        waste_cost=np.zeros(len(panel)),
        stocked=(catalogue_of(panel.attributes)["item_status"] != NOT_STOCKED).to_numpy(),
        wait=np.zeros(len(panel), np.int64),
    )


def _own_values(panel: Panel, name: str) -> FloatArray:
    """One setting as `items` gives it, held to the same limits as in `aid.toml`; NaN where it does not."""
    if name not in panel.terms:
        return np.full(len(panel), np.nan)
    field, column = PolicySettings.model_fields[name], panel.terms[name]
    limited: Any = Annotated[field.annotation, field]
    check = TypeAdapter(limited, config={"allow_inf_nan": False})
    for value in column.dropna().unique().tolist():
        try:
            check.validate_python(value)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].replace("Input should", "It should")
            _refuse(panel, column.isin([value]).to_numpy(), f"has {name} = {value!r}. {cause}")
    return pd.to_numeric(column).to_numpy(float, na_value=np.nan)


def _refuse(panel: Panel, faulty: BoolArray, cause: str) -> None:
    if faulty.any():
        location, item = panel.keys.iloc[int(faulty.argmax())][["location", "item"]]
        others = f" (and {faulty.sum() - 1:,} more)" if faulty.sum() > 1 else ""
        raise InputError(f"items: item {item} at location {location}{others} {cause}.")
