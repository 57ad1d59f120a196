-- One row for each series and week: what was sold, why, and what was wanted.
-- week: First day of the week.
-- sales: Units sold, net of returns and never negative. Null where unknown.
-- status: sold, no_demand, stockout, not_launched, discontinued or unknown.
-- demand: Sales, or an estimate where the shelf was empty. Null where unknown.
-- stockout_probability: Chance that the shelf was empty; 0 or 1 where that is known.
with weeks as (
    select
        location, item, as_of,
        unnest(range(1 - len(sales), 1)) as weeks_on,
        unnest(sales) as sales,
        unnest(status) as status,
        unnest(demand) as demand,
        unnest(probability) as probability
    from plan_weeks
    where plan = getvariable('current_plan')
)

select
    location, item,
    as_of + 7 * weeks_on::integer as week,
    sales,
    ['sold', 'no_demand', 'stockout', 'not_launched', 'discontinued', 'unknown'][status + 1] as status,
    demand,
    round(probability::double, 4) as stockout_probability
from weeks
