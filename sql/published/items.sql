-- One row for each series, for joining. Each attribute in the items file adds a column.
select location, item
from plan_series_notes
where plan = getvariable('current_plan')
