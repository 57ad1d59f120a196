-- The payments of the next quarter, for which every supplier's are known. Weeks without any have one row of nothing.
select period, if(payments > 0, supplier, null) as supplier, sum(payments) as payments, sum(committed) as committed
from cash_plan
where period <= add_weeks(as_of, weeks_a_quarter())
group by all
order by period, supplier
