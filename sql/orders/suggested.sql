-- The orders and transfers of the plan as of $week. Plans of earlier releases lack the last two columns.
select
    location, item, as_of, quantity, arrives, purchase_order, supplier, from_location, unit_cost, placed,
    supplier_cost, supplier_currency, supplier_item,
    coalesce(to_place, greatest(quantity - coalesce(placed, 0), 0)) as to_place,
    coalesce(lead_time_days, arrives - add_weeks(as_of, 1)) as lead_time_days
from (from orders_history union all by name from transfers_history)
where as_of = $week
order by location, item
