-- One row for each series: the stock, on hand and on order, that covers its lead time and review period.
-- service_level: Chance of no shortage in a cycle: the target, or what the costs or the fill rate imply.
-- lead_time: Whole weeks that pass between ordering and the shelf.
-- review_period: Weeks between orders.
-- objective: What the level and the order aim at: service_level, fill_rate or cost.
-- cover_demand: Expected units of demand in the weeks that the level covers.
-- order_up_to: The order-up-to level in units. An override takes its place.
-- safety_stock: The level less cover_demand, never negative.
-- model_order_up_to: The model's own level, before overrides of the forecast or the level.
-- fill_rate: Target share of demand to meet from stock, if that is the objective.
-- holding_cost: Cost of each unit left at the end of a week, if given.
-- shortage_cost: Cost of each unit of lost demand, if given.
-- shelf_life: Weeks for which a delivery can be sold. Null if it keeps.
-- pack_size: Orders are multiples of this, if given.
-- min_order: The smallest order other than none.
select
    location, item, as_of, service_level, lead_time, review_period, objective, cover_demand, order_up_to,
    safety_stock, model_order_up_to, override_reason, fill_rate, holding_cost, shortage_cost, shelf_life, pack_size,
    min_order
from plan_order_levels
where list_contains(getvariable('plans'), plan)
