-- One row for each of the last $weeks weeks: demand, and how much of it went unmet.
select week, sum(demand) as demand, sum(demand - coalesce(sales, 0)) as lost
from weekly_demand
where week > add_weeks((select max(as_of) from order_levels), -$weeks::integer)
group by week
order by week
