-- The stock that each service level takes, over all series.
select service_level, sum(order_up_to) as stock, sum(safety_stock) as safety_stock
from service_curve
group by service_level
order by service_level
