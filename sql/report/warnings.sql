-- One example of each check that warns, with how many warnings it gave. Drift is shown with the track record.
select check_name, file, location, item, week, message, count(*) over (partition by check_name) as cases
from data_issues
where severity = 'warning' and check_name != 'drift'
qualify row_number() over (partition by check_name order by week desc nulls last, location, item, message) = 1
order by week desc nulls first, check_name
