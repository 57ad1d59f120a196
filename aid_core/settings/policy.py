"""`[policy]`: how stock is ordered. The `items` file can set any of these for one item."""

from typing import Self

from pydantic import Field, model_validator

from aid_core.domain.periods import YEAR
from aid_core.settings.section import Section


class PolicySettings(Section):
    """The terms on which a series is replenished."""

    lead_time: int = Field(1, ge=0, le=YEAR, description="Whole weeks that pass between ordering and the shelf.")
    review_period: int = Field(1, ge=1, le=YEAR // 2, description="Weeks between orders.")
    service_level: float = Field(0.95, gt=0, lt=1, description="Chance of no shortage in a replenishment cycle.")
    fill_rate: float | None = Field(
        None, gt=0, lt=1, description="Share of demand to meet from stock; takes the place of service_level."
    )
    holding_cost: float | None = Field(None, gt=0, description="Cost of each unit left at the end of a week.")
    shortage_cost: float | None = Field(
        None, gt=0, description="Cost of each unit of lost demand. With both costs, orders minimise cost."
    )
    shelf_life: int | None = Field(None, ge=1, description="Weeks for which a delivery can be sold.")
    pack_size: float | None = Field(
        None, gt=0, description="Orders are multiples of this. If unset, fractional goods are ordered in fractions."
    )
    min_order: float = Field(0, ge=0, description="The smallest order other than none.")
    holding_rate: float | None = Field(
        None,
        gt=0,
        le=5,
        description="Cost of holding stock for a year, as a share of unit_cost. Orders for items with a cost and a "
        "price then minimise holding cost plus lost margin.",
    )

    @model_validator(mode="after")
    def _one_objective(self) -> Self:
        if (self.holding_cost is None) != (self.shortage_cost is None):
            missing = "holding_cost" if self.holding_cost is None else "shortage_cost"
            raise ValueError(f"one cost means nothing without the other; set {missing} too (items can override it)")
        if self.fill_rate is not None and self.holding_cost is not None:
            raise ValueError("orders cannot both meet fill_rate and minimise cost; remove fill_rate or the two costs")
        return self
