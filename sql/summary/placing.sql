-- In one row: what is placed for the current plan, what is still to place, and what is overdue.
select *
from (
        select
            count(*) as series_counted, coalesce(sum(placed), 0) as placed,
            count(*) filter (placed > 0) as series_placed, coalesce(sum(to_place - left_out), 0) as unsent,
            count(*) filter (to_place > left_out) as series_unsent, coalesce(sum(left_out), 0) as left_out
        from (from orders union all by name from transfers)
    ),
    (select count(*) as overdue_lines, coalesce(sum(quantity), 0) as overdue_units from overdue_lines)
