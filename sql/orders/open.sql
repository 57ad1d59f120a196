-- The open lines: first the overdue ones, by what is at risk, and then the others by their day.
with overdue as (
    select purchase_order, location, item, due, min(rank) as rank, max(days_late) as days_late,
        sum(sales_at_risk) as sales_at_risk
    from overdue_lines
    group by all
)

select
    purchase_order, nullif(reference, purchase_order) as reference, supplier, location, item, status, ordered,
    received, open, placed_on, due, days_late, round(sales_at_risk, 1) as sales_at_risk, from_location
from order_lines left join overdue using (purchase_order, location, item, due)
where open > 0 and (days_late is not null or not $overdue)
order by rank nulls last, due, purchase_order, location, item
