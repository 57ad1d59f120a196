-- The stock that each service level takes, over all series, and on every row what today's levels take.
-- A value is that of the average stock, which is the safety stock and half of what sells between two orders.
with series as (
    select
        location, item, service_level as own_level, safety_stock as own_safety, cover_demand,
        if(next_order is null, null, cost_price) as cost,
        cover_demand * review_period / (lead_time + review_period) / 2 as cycle_stock
    from order_levels
),

today as (
    select
        weighted_avg(own_level, cover_demand * cost) as today_service,
        sum((own_safety + cycle_stock) * cost) as today_value
    from series
)

select
    service_level, sum(order_up_to) as stock, sum(safety_stock) as safety_stock,
    sum((safety_stock + cycle_stock) * cost) as value, today_service, today_value
from service_curve join series using (location, item), today
group by all
order by service_level
