-- A plan's `weekly_demand`, from the lists in which format 1 kept each series' weeks.
with weeks as (
    select
        location, item, as_of,
        unnest(range(1 - len(sales), 1)) as weeks_on,
        unnest(sales) as sales,
        unnest(status) as status,
        unnest(demand) as demand,
        unnest(stockout_probability) as probability,
        unnest(closing_stock) as closing_stock,
        unnest(sold_out) as sold_out
    from plan_weekly_demand
    where plan = $plan
)

select
    location, item,
    add_weeks(as_of, weeks_on) as week,
    sales,
    ['sold', 'no_demand', 'stockout', 'not_launched', 'discontinued', 'unknown'][status + 1] as status,
    demand,
    round(probability::double, 4) as stockout_probability,
    round(closing_stock::double, 4) as closing_stock,
    coalesce(sold_out, false) as sold_out
from weeks
