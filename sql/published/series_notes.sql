-- One row for each series: what its forecast rests on.
-- basis: Where the forecast comes from, such as own history or similar items.
-- drivers: What moves the forecast, in words. Empty if nothing stands out.
-- freak_week: The latest recent week that was set aside as a one-off order, if any.
-- p_on_sale: Chance that the item is still on sale at the end of the as-of week.
-- whole_units: The series has only ever sold whole units.
-- unit_price: The latest price in promotions, else the price or unit_price in items. Null without either.
select location, item, as_of, basis, drivers, freak_week, p_on_sale, whole_units, unit_price
from plan_series_notes
where plan = getvariable('current_plan')
