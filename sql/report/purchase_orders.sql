-- One row for each supplier and location with counted items, also if there is nothing to order.
select
    supplier, location,
    max(as_of) as as_of,
    max(min_order_value) as minimum,
    mode(doubtful) as doubt,
    count(doubtful) as doubts
from orders
group by supplier, location
order by
    coalesce(sum(value), 0) desc, sum(quantity) desc, sum(unconstrained_quantity) desc, supplier nulls last, location
