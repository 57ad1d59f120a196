-- One row for each override in force, beside the model's own figure.
-- figure: What is overridden: forecast, in_stock or order_up_to.
-- week: First day of the week that is overridden. Null for a level.
-- value: The planner's figure.
-- model_value: The model's figure. Null for a forecast beyond the horizon.
-- reason: The planner's reason.
select location, item, as_of, figure, week, value, model_value, reason
from plan_overrides
where list_contains(getvariable('plans'), plan)
