-- One row for each series and future week: the demand expected with stock on the shelf.
-- week: First day of the week that is forecast.
-- horizon: Weeks after the as-of week, from 1.
-- mean: Expected units of demand. An override takes its place.
-- p_demand: Chance of any demand in the week.
-- q50: Median of the week's demand.
-- q80: Demand that is not exceeded with a chance of 80%.
-- q90: Demand that is not exceeded with a chance of 90%.
-- q95: Demand that is not exceeded with a chance of 95%.
-- q99: Demand that is not exceeded with a chance of 99%. Quantiles do not add up over weeks or series.
-- model_mean: The model's own mean, before any override.
-- baseline: Mean sales of the last 13 weeks, for comparison.
select
    location, item, as_of, week, horizon, mean, p_demand, q50, q80, q90, q95, q99, model_mean, baseline,
    override_reason
from plan_forecasts
where list_contains(getvariable('plans'), plan)
