-- The $most series to list: those of the $exceptions first exceptions of each kind, then by next week's forecast.
create or replace temporary table listed as
with shown as (
    from exceptions qualify row_number() over (partition by kind order by rank) <= $exceptions
),

flagged as (
    select location, item, min(rank) as rank from shown group by location, item
),

-- The attribute that names an item, if there is one. The null column is there because a pattern must match something.
names as (
    select location, item, coalesce(unpack(columns('(?i)^((item|product)[ _]?)?(name|description)$')::text)) as name
    from (select *, null as name from items)
)

select
    row_number() over (order by rank nulls last, mean desc, location, item) as place,
    location, item, name, category, mean, order_up_to, on_hand, quantity
from order_levels
join demand_classes using (location, item)
join (select location, item, mean from forecasts where horizon = 1) using (location, item)
left join names using (location, item)
left join orders using (location, item)
left join flagged using (location, item)
order by place
limit $most
