-- One example of each check that warns about the plan, or about a file that came in with it.
with since as (
    select coalesce(max(made_at), '-infinity') as made_at, coalesce(max(as_of), '-infinity') as as_of
    from runs
    where not is_current
)

select
    concat_ws(', ', if(starts_with(message, issues.file), null, issues.file), 'location ' || location, 'item ' || item, issues.week) as about,
    message,
    count(*) over (partition by check_name) as cases
from data_issues as issues
left join deliveries using (delivery)
cross join since
-- What needs a person is told last, among the problems.
where severity = 'warning' and check_name != 'unconfirmed_orders'
    and (delivery is null or received_at > since.made_at)
    -- A gap or a return in a past week was told with that week's plan, and is told again only if the week comes again.
    and not (
        check_name in ('missing_week', 'partial_week', 'incomplete_week', 'partial_correction', 'returns')
        and delivery is null and coalesce(issues.week, '-infinity') < since.as_of
        and not exists (
            from deliveries as new
            where new.kind = 'sales' and new.received_at > since.made_at and new.first_date < since.as_of
                and coalesce(issues.week between new.first_date - 6 and new.last_date, true)
        )
    )
qualify row_number() over (partition by check_name order by issues.week desc nulls last, location, item) = 1
order by check_name
