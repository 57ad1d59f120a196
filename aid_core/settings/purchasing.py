"""`[purchasing]`: the money behind orders."""

from pydantic import Field

from aid_core.settings.section import Section


class PurchasingSettings(Section):
    """What may be spent, and in what."""

    budget: float | None = Field(None, ge=0, description="The most that one week's orders may cost, at unit_cost.")
    currency: str | None = Field(None, description="The currency of costs and prices, as purchase orders show it.")
    overdue_days: int = Field(60, ge=0, description="An order that is later than this no longer counts as coming.")
