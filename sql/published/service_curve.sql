-- One row for each series and service level: what more service costs in stock.
-- service_level: Chance of no shortage in a cycle.
-- order_up_to: The order-up-to level that gives this service.
-- safety_stock: That level less the demand expected in the weeks that it covers, never negative.
-- expected_stock: Units of that level expected to be left at the end of those weeks.
select location, item, as_of, service_level, order_up_to, safety_stock, expected_stock
from plan_service_curve
where list_contains(getvariable('plans'), plan)
