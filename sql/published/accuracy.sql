-- A week that sold out is scored on its estimated demand. To leave it out would keep only the weeks of low demand.
with actuals as materialized (
    select
        location, item, week, demand, sold_out,
        -- The last whole unit often goes to the last customer, so a fraction of a unit more is no shortage.
        if(sold_out and sales = floor(sales), round(demand), demand) as likely_demand
    from weekly_demand
    where week > (select min(as_of) from order_levels_history)
        and (sales > 0 or status in ('sold', 'no_demand', 'discontinued'))
),

errors as (
    select
        as_of, week, horizon,
        count(*) as series,
        count(*) filter (sold_out and demand > 0) as estimated,
        sum(demand) as total_demand,
        sum(mean) as forecast,
        avg(abs(mean - demand)) as mae,
        sqrt(avg((mean - demand) ^ 2)) as rmse,
        avg(abs(model_mean - demand)) as model_mae,
        avg(abs(baseline - demand)) as baseline_mae,
        count(override_reason) as overrides,
        sum(if(override_reason is null, null, abs(mean - demand))) as error_with_overrides,
        sum(if(override_reason is null, null, abs(model_mean - demand))) as error_without_overrides
    from forecasts_history join actuals using (location, item, week)
    group by as_of, week, horizon
),

-- A level of perishables covers only the weeks whose deliveries are still good at the end.
covers as (
    select
        location, item, as_of, service_level, order_up_to,
        lead_time + least(review_period, shelf_life) as horizon,
        least(horizon, shelf_life) as weeks,
        add_periods(as_of, unnest(range(horizon - weeks + 1, horizon + 1))) as week
    from order_levels_history
    where shops_demand is null
),

outcomes as (
    select
        as_of,
        min(horizon) as horizon,
        min(service_level) as service_level,
        sum(likely_demand) <= min(order_up_to) * (1 + 1e-6) as was_enough
    from covers join actuals using (location, item, week)
    group by location, item, as_of
    having count(*) = min(weeks)
),

service as (
    select as_of, horizon, count(*) as levels, avg(service_level) as target, avg(was_enough::integer) as achieved
    from outcomes
    group by as_of, horizon
)

select
    as_of, week, horizon, series, total_demand as demand, forecast, mae, rmse,
    mae * series / nullif(total_demand, 0) as wape,
    forecast / nullif(total_demand, 0) - 1 as bias,
    model_mae, baseline_mae,
    1 - model_mae / nullif(baseline_mae, 0) as value_added,
    overrides,
    1 - error_with_overrides / nullif(error_without_overrides, 0) as override_value_added,
    coalesce(levels, 0) as levels,
    target as target_service,
    achieved as achieved_service,
    estimated as sold_out
from errors left join service using (as_of, horizon)
order by as_of, horizon
