-- One example of each check that warns about the plan, or about a file that came in with it.
select
    concat_ws(', ', issues.file, 'location ' || location, 'item ' || item, issues.week) as about,
    message,
    count(*) over (partition by check_name) as cases
from data_issues as issues
left join deliveries using (delivery)
-- What needs a person is told last, among the problems.
where severity = 'warning' and check_name != 'unconfirmed_orders'
    and (delivery is null or received_at > (select coalesce(max(made_at), '-infinity') from runs where not is_current))
qualify row_number() over (partition by check_name order by issues.week desc nulls last, location, item) = 1
order by check_name
