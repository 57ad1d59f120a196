-- One row for each of the first $most listed series, with its last $weeks weeks and its forecast as JSON.
with charted as (
    select place, location, item from listed where place <= $most
),

history as (
    select
        place,
        to_json(list(round(sales, 3) order by week)) as sales,
        string_agg(if(status in ('stockout', 'discontinued', 'unknown'), upper(status[1]), '.'), '' order by week)
            as marks,
        to_json(list(round(demand, 2) order by week) filter (status = 'stockout')) as estimates
    from weekly_demand join charted using (location, item)
    where week > add_weeks((select max(as_of) from order_levels), -$weeks::integer)
    group by place
),

ahead as (
    select
        place,
        to_json(list([round(x, 2) for x in [mean, q50, q80, q95, model_mean]] order by horizon)) as fan
    from forecasts join charted using (location, item)
    group by place
),

overruled as (
    select place, to_json(list({figure: figure, week: week, value: value, model: model_value, reason: reason}
        order by figure, week)) as overrides
    from overrides join charted using (location, item)
    group by place
)

select
    replace(sales, '.0,', ',') as sales, marks, estimates, fan, overrides, basis, drivers,
    least(lead_time + review_period, shelf_life) as covered_weeks, safety_stock, on_order, arrives
from charted
join history using (place)
join ahead using (place)
left join overruled using (place)
join series_notes using (location, item)
join order_levels using (location, item)
left join orders using (location, item)
order by place
