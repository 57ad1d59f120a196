-- One row for each supplier and location with counted items: its next order, also if there is nothing to place.
select
    supplier, location,
    max(next_purchase_order) as purchase_order,
    max(min_order_value) as minimum,
    mode(doubtful) as doubt,
    count(doubtful) as doubts
from orders
group by supplier, location
order by
    coalesce(sum((to_place - left_out) * unit_cost), 0) desc, sum(to_place - left_out) desc,
    sum(unconstrained_quantity) desc, supplier nulls last, location
