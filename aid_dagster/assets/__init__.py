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
    weekly_sales,
)

__all__ = ["INTAKE", "NEW_WEEK", "ORDERING", "PLAN"]

# What a change to an order recomputes.
ORDERING = [supply_position, orders, published]
INTAKE = [inbox, delivered]
PLAN = [weekly_sales, stockout_flags, demand_classes, features, forecasts, order_levels, *ORDERING]
