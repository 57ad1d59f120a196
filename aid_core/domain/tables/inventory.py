"""The published tables on what to stock and order."""

from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, OVERRIDE_REASON, Column, TableSpec

ORDER_LEVELS = TableSpec(
    "order_levels",
    "One row for each series: the stock, on hand and on order, that covers its lead time and review period.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column(
            "service_level",
            "double",
            "Chance of no shortage in a cycle: the target, or what the costs or the fill rate imply.",
        ),
        Column("lead_time", "integer", "Whole weeks that pass between ordering and the shelf."),
        Column("review_period", "integer", "Weeks between orders."),
        Column("objective", "varchar", "What the level and the order aim at: service_level, fill_rate or cost."),
        Column("cover_demand", "double", "Expected units of demand in the weeks that the level covers."),
        Column("order_up_to", "double", "The order-up-to level in units. An override takes its place."),
        Column("safety_stock", "double", "The level less cover_demand, never negative."),
        Column("model_order_up_to", "double", "The model's own level, before overrides of the forecast or the level."),
        OVERRIDE_REASON,
        Column("fill_rate", "double", "Target share of demand to meet from stock, if that is the objective."),
        Column("holding_cost", "double", "Cost of each unit left at the end of a week, if given."),
        Column("shortage_cost", "double", "Cost of each unit of lost demand, if given."),
        Column("shelf_life", "integer", "Weeks for which a delivery can be sold. Null if it keeps."),
        Column("pack_size", "double", "Orders are multiples of this, if given."),
        Column("min_order", "double", "The smallest order other than none."),
    ),
    kept="history",
)

SERVICE_CURVE = TableSpec(
    "service_curve",
    "One row for each series and service level: what more service costs in stock.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("service_level", "double", "Chance of no shortage in a cycle."),
        Column("order_up_to", "double", "The order-up-to level that gives this service."),
        Column(
            "safety_stock", "double", "That level less the demand expected in the weeks that it covers, never negative."
        ),
        Column("expected_stock", "double", "Units of that level expected to be left at the end of those weeks."),
    ),
    kept="history",
)

ORDERS = TableSpec(
    "orders",
    "One row for each series with a known inventory: what to order now. Its cycle runs from its arrival "
    "to the next order's.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("quantity", "double", "Units to order."),
        Column("arrives", "date", "First day of the week from whose start the order is on the shelf."),
        Column("model_quantity", "double", "The order without overrides of the forecast or the level."),
        Column("on_hand", "double", "Units in stock at the end of the as-of week."),
        Column("on_order", "double", "Units in open orders."),
        Column(
            "expected_opening_stock", "double", "Units expected on the shelf when the order arrives, not counting it."
        ),
        Column(
            "expected_lost_before_arrival", "double", "Units of demand expected to go unmet before the order arrives."
        ),
        Column("p_out_before_arrival", "double", "Chance of a shortage before the order arrives."),
        Column("expected_service_level", "double", "Chance of no shortage in the order's cycle."),
        Column("expected_lost_sales", "double", "Units of demand expected to go unmet in the order's cycle."),
        Column("expected_closing_stock", "double", "Units expected to be left at the end of the order's cycle."),
    ),
    kept="history",
)

OVERRIDES = TableSpec(
    "overrides",
    "One row for each override in force, beside the model's own figure.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("figure", "varchar", "What is overridden: forecast, in_stock or order_up_to."),
        Column("week", "date", "First day of the week that is overridden. Null for a level."),
        Column("value", "double", "The planner's figure."),
        Column("model_value", "double", "The model's figure. Null for a forecast beyond the horizon."),
        Column("reason", "varchar", "The planner's reason."),
    ),
    kept="history",
)

TABLES = (ORDER_LEVELS, SERVICE_CURVE, ORDERS, OVERRIDES)
