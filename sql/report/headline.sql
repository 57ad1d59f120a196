-- The current plan in one row.
select *
from (select max(as_of) as as_of, count(*) as series from order_levels),
    (select max(made_at) as made_at from runs where is_current),
    (select sum(mean) as next_week from forecasts where horizon = 1),
    (select count(*) as counted, count(*) filter (quantity > 0) as ordered, sum(quantity) as to_order from orders),
    (select count(distinct (location, item)) as flagged from exceptions)
