-- One row for the held plans, and one for each held or refused file.
with causes as (
    select delivery, array_to_string(list(distinct message order by message)[:3], ' ') as cause
    from data_issues
    where severity = 'error'
    group by delivery
)

select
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
order by delivery desc nulls first
