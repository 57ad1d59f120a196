-- One row for each series with a known inventory: what to order now. Its cycle runs from its arrival to the next order's.
-- quantity: Units to order.
-- arrives: First day of the week from whose start the order is on the shelf.
-- model_quantity: The order without overrides of the forecast or the level.
-- on_hand: Units in stock at the end of the as-of week.
-- on_order: Units in open orders.
-- expected_opening_stock: Units expected on the shelf when the order arrives, not counting it.
-- expected_lost_before_arrival: Units of demand expected to go unmet before the order arrives.
-- p_out_before_arrival: Chance of a shortage before the order arrives.
-- expected_service_level: Chance of no shortage in the order's cycle.
-- expected_lost_sales: Units of demand expected to go unmet in the order's cycle.
-- expected_closing_stock: Units expected to be left at the end of the order's cycle.
select
    location, item, as_of, quantity, arrives, model_quantity, on_hand, on_order, expected_opening_stock,
    expected_lost_before_arrival, p_out_before_arrival, expected_service_level, expected_lost_sales,
    expected_closing_stock
from plan_orders
where list_contains(getvariable('plans'), plan)
