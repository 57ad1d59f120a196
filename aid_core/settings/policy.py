"""`[policy]`: how stock is ordered. The `items` file can set any of these for one item."""

from pydantic import Field

from aid_core.settings.section import Section


class PolicySettings(Section):
    """The terms on which a series is replenished."""

    lead_time: int = Field(1, ge=0, le=52, description="Whole weeks that pass between ordering and the shelf.")
    review_period: int = Field(1, ge=1, le=26, description="Weeks between orders.")
    service_level: float = Field(0.95, gt=0, lt=1, description="Chance of no shortage in a replenishment cycle.")
    fill_rate: float | None = Field(
        None, gt=0, lt=1, description="Share of demand to meet from stock; takes the place of service_level."
    )
    holding_cost: float | None = Field(None, gt=0, description="Cost of each unit left at the end of a week.")
    shortage_cost: float | None = Field(
        None, gt=0, description="Cost of each unit of lost demand. With both costs, orders minimise cost."
    )
    shelf_life: int | None = Field(None, ge=1, description="Weeks for which a delivery can be sold.")
    pack_size: float = Field(1, gt=0, description="Orders are multiples of this.")
    min_order: float = Field(0, ge=0, description="The smallest order other than none.")
