"""The product as a graph: files are taken in, and then a week is planned."""

from aid_dagster.assets.intake import delivered, inbox
from aid_dagster.assets.plan import (
    NEW_WEEK,
    demand_classes,
    features,
    forecasts,
    order_levels,
    orders,
    published,
    stockout_flags,
    supply_position,
    transfers,
    weekly_sales,
)

__all__ = ["INTAKE", "NEW_WEEK", "PLAN"]

INTAKE = [inbox, delivered]
PLAN = [
    weekly_sales,
    stockout_flags,
    demand_classes,
    features,
    forecasts,
    order_levels,
    supply_position,
    transfers,
    orders,
    published,
]
