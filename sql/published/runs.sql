-- One row for each plan that was made, with what it was made from.
-- run_id: The Dagster run that made the plan.
-- made_at: When the plan was made, in UTC.
-- started_by: command, sensor, schedule, backfill or ui.
-- state: published, held (it failed its checks) or replaced (by a later plan for the same week).
-- is_current: The plan tables hold this plan.
-- series: Number of series in the plan.
-- input_files: The deliveries that it was made from, one a line, as number, kind and name.
-- settings: The settings, as JSON. The webhook is left out, since its address may hold a secret.
-- version: The product's release, and a digest of its source.
with inputs as (
    select plan, string_agg(concat_ws(' ', delivery, kind, name), chr(10) order by delivery) as input_files
    from (select plan, unnest(deliveries) as delivery from plans)
    join warehouse.deliveries using (delivery)
    group by plan
)

select
    run_id, as_of, made_at, started_by, state, plan is not distinct from getvariable('current_plan') as is_current,
    series, input_files, settings, version
from plans left join inputs using (plan)
order by plan
