-- The series alone. Publishing adds a column for each attribute that `plan_items` holds.
select location, item
from plan_series_notes
where plan = getvariable('current_plan')
