with shown_files as (
    select delivery, name, state
    from warehouse.deliveries
    qualify state in ('held', 'refused')
        or state = 'accepted' and if(
            kind in ('sales', 'availability', 'promotions'),
            coalesce(as_of > (select add_weeks(as_of, -4) from plans where plan = getvariable('current_plan')), true),
            delivery = max(delivery) over (partition by kind, state)
        )
),

found as (
    -- An error in a file that was accepted on purpose holds nothing back.
    select if(state = 'accepted', 'warning', severity) as severity, check_name, message, location, item, week,
        name as file, delivery
    from delivery_issues join shown_files using (delivery)
    union all by name
    select if(state = 'held', severity, 'warning') as severity, check_name, message, location, item, week
    from plan_issues join plans using (plan)
    where plan = getvariable('current_plan') or state = 'held' and severity = 'error'
    union all by name
    select 'warning' as severity, 'drift' as check_name, message, as_of as week
    from drift
    union all by name
    select 'warning' as severity, 'freak_order' as check_name, location, item, freak_week as week,
        'This week sold far more than any other, so forecasts set it aside as a one-off. Correct it if it is wrong.'
            as message
    from series_notes
    where freak_week is not null
)

select severity, check_name, message, location, item, week, file, delivery
from found
order by severity, delivery desc nulls first, check_name, week desc nulls first, location, item, message
