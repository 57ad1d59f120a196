-- The orders and transfers of the plan as of $week. Plans of earlier releases lack the last two columns.
-- What is left to place may not reach the break that the whole quantity does.
select
    location, item, as_of, quantity, arrives, purchase_order, supplier, from_location, placed,
    coalesce(break_cost, unit_cost) as unit_cost, coalesce(break_supplier_cost, supplier_cost) as supplier_cost,
    supplier_currency, supplier_item,
    coalesce(to_place, greatest(quantity - coalesce(placed, 0), 0)) as to_place,
    coalesce(lead_time_days, arrives - add_weeks(as_of, 1)) as lead_time_days
from (select *, to_place as reached from orders_history union all by name from transfers_history)
asof left join (
    select
        location, item, as_of, supplier, min_quantity as reached, unit_cost as break_cost,
        supplier_cost as break_supplier_cost
    from prices
) using (location, item, as_of, supplier, reached)
where as_of = $week
order by location, item
