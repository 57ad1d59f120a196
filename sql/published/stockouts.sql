-- One row for each spell of weeks in which a series was out of stock.
-- first_week: First day of the spell's first week.
-- last_week: First day of the spell's last week. The as-of week, if the spell goes on.
-- weeks: Length of the spell in weeks.
-- source: detected (from sales), availability (from a file) or override.
-- probability: Mean chance, over the spell's weeks, that the shelf was empty.
-- lost_sales: Estimated units of demand that went unmet in the spell.
select location, item, first_week, last_week, weeks, source, probability, lost_sales, override_reason
from plan_stockouts
where plan = getvariable('current_plan')
