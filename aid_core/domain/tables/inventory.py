"""The published tables on what to stock and order."""

from aid_core.domain.tables.purchasing import MIN_ORDER_VALUE, SUPPLIER_COST, SUPPLIER_CURRENCY, SUPPLIER_ITEM
from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, OVERRIDE_REASON, Column, TableSpec

ITEM_NAME = Column("item_name", "varchar", "The item's name or description in the items file, if given.")
SUPPLIER = Column("supplier", "varchar", "The item's supplier, if given.")
UNIT_COST = Column("unit_cost", "double", "What one unit costs to buy. Null if unknown, and never zero.")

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
        Column("lead_time", "integer", "Whole periods that pass between ordering and the shelf."),
        Column("review_period", "integer", "Periods between orders."),
        Column("objective", "varchar", "What the level and the order aim at: service_level, fill_rate or cost."),
        Column("cover_demand", "double", "Expected units of demand in the periods that the level covers."),
        Column("order_up_to", "double", "The order-up-to level in units. An override takes its place."),
        Column("safety_stock", "double", "The level less cover_demand, never negative."),
        Column("model_order_up_to", "double", "The model's own level, before overrides of the forecast or the level."),
        OVERRIDE_REASON,
        Column("fill_rate", "double", "Target share of demand to meet from stock, if that is the objective."),
        Column("holding_cost", "double", "Cost of each unit left at the end of a period, if given."),
        Column("shortage_cost", "double", "Cost of each unit of lost demand, if given."),
        Column("shelf_life", "integer", "Periods for which a delivery can be sold. Null if it keeps."),
        Column("pack_size", "double", "Orders are multiples of this, if given."),
        Column("min_order", "double", "The smallest order other than none."),
        # Under the names that they have in orders, their nulls would drop rows from a natural join of the two.
        ITEM_NAME._replace(name="description"),
        SUPPLIER._replace(name="bought_from"),
        UNIT_COST._replace(name="cost_price"),
        Column("item_status", "varchar", "What the items file says: active, not stocked, or null for neither."),
        Column("replaced_by", "varchar", "The item that takes over this one's history and stock, if any."),
        Column("next_order", "date", "The first day on which it can be ordered. Null if it is not stocked."),
        Column("supplied_from", "varchar", "The location that supplies it. Null if it is bought."),
        Column(
            "shops_demand",
            "double",
            "For a warehouse, the expected demand in a period of all that it supplies; otherwise null. Its level is "
            "then what it holds and has on order once they are at theirs.",
        ),
        Column("waste_cost", "double", "Cost of each unit that expires. Null if it keeps, or if no cost is known."),
        Column("issuing", "varchar", "fifo if the oldest sell first, lifo if the freshest do. Null if it keeps."),
    ),
    kept="history",
    as_file=True,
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
            "safety_stock",
            "double",
            "That level less the demand expected in the periods that it covers, never negative.",
        ),
        Column("expected_stock", "double", "Units of that level expected to be left at the end of those periods."),
    ),
    kept="history",
    as_file=True,
)

ORDERS = TableSpec(
    "orders",
    "One row for each series that is bought and has a known inventory: what to order now. Its cycle runs from its "
    "arrival to the next order's. Once units are placed, what is expected is expected of those.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("quantity", "double", "Units to order."),
        Column("arrives", "date", "First day of the period from whose start the order is on the shelf."),
        Column("model_quantity", "double", "The order without overrides of the forecast or the level."),
        Column("on_hand", "double", "Units in stock at the end of the as-of period."),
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
        SUPPLIER,
        UNIT_COST,
        Column("value", "double", "The quantity at unit_cost. Null without a cost."),
        Column("placed", "double", "Units placed for this plan, less any cancelled. Null if nothing is recorded."),
        Column("unconstrained_quantity", "double", "The series' own need, before a supplier's minimum and the budget."),
        Column("purchase_order", "varchar", "Its row in purchase_orders. Null if the quantity is zero."),
        ITEM_NAME,
        Column("price", "double", "What one unit sells for, if the items file says."),
        MIN_ORDER_VALUE,
        Column(
            "weeks_of_cover",
            "double",
            "Periods that the stock on hand and on order is expected to last, without this order and without what "
            "will expire unsold. Null if nothing sells.",
        ),
        Column(
            "adjustment",
            "varchar",
            "Why the quantity is not simply what the stock calls for: topped_up, price_break, order_cost, put_off, "
            "budget, no_cost (a budget cannot price it), no_order_day, not_stocked, replaced, not_selling or "
            "location_closed. Otherwise null.",
        ),
        Column("reason", "varchar", "Why this quantity, in a buyer's words."),
        Column("expected_lost_by_cut", "double", "Units of demand expected to be lost by ordering less than the need."),
        Column("expected_lost_margin", "double", "The margin on those units. Null where the margin is unknown."),
        Column("doubtful", "varchar", "Why the stock behind this order is in doubt. Null if it is not."),
        Column("to_place", "double", "The part of quantity that placed does not cover, as far as the budget allows."),
        Column("left_out", "double", "The part of to_place that a buyer chose not to order. aid place leaves it out."),
        Column("next_purchase_order", "varchar", "The number that the next order to its supplier and location gets."),
        Column("lead_time_days", "integer", "An order is due so many days after it is placed."),
        SUPPLIER_CURRENCY,
        SUPPLIER_COST,
        SUPPLIER_ITEM,
        Column("usual_supplier", "varchar", "The usual supplier, if this order goes to another. Otherwise null."),
        Column("break_quantity", "double", "A price break a little above the quantity. Null if there is none."),
        Column("break_saving", "double", "What that break would take off the price of so many units."),
        Column("expected_waste", "double", "Units of this order that are expected to expire unsold."),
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
        Column("week", "date", "First day of the period that is overridden. Null for a level."),
        Column("value", "double", "The planner's figure."),
        Column("model_value", "double", "The model's figure. Null for a forecast beyond the horizon."),
        Column("reason", "varchar", "The planner's reason."),
    ),
    kept="history",
)

TABLES = (ORDER_LEVELS, SERVICE_CURVE, ORDERS, OVERRIDES)
