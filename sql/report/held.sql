-- One row for the held plans, one for each held or refused file, and one for counts that are out of date.
with causes as (
    select delivery, array_to_string(list(distinct message order by message)[:3], ' ') as cause
    from data_issues
    where severity = 'error'
    group by delivery
),

held as (
    select
        delivery,
        case
            when delivery is null then format(
                'The plan as of {} is held, and is not in these figures. {} `aid release` publishes it.',
                (select string_agg(as_of, ', ' order by as_of) from runs where state = 'held'), cause
            )
            else format(
                'The file {} is {}, and is not in these figures. {} {}`aid withdraw {}` drops it.',
                file, state, cause,
                if(state = 'held', format('`aid accept {}` uses it as it is, and ', delivery), ''), delivery
            )
        end as notice
    from causes left join deliveries using (delivery)
    where notice is not null
),

doubts as (
    select
        array_to_string(list(concat_ws(': ', location, message) order by week, location, message)[:2], ' ')
        || if(count(*) > 2, format(' {} more like it are in data_issues.', count(*) - 2), '') as notice,
        -1 as delivery
    from data_issues
    where check_name = 'stale_inventory'
    group by check_name
)

select notice from (from held union all by name from doubts)
order by delivery desc nulls first, notice
