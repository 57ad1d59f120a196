-- The first $most lines to chase, with how many there are in all. An order goes by the number that its supplier knows.
with known as (
    select purchase_order, location, item, max(reference) as reference from order_lines where open > 0 group by all
)

select
    coalesce(reference, purchase_order) as purchase_order, supplier, location, item, description as name,
    due::text as due, days_late, quantity, is_counted, sales_at_risk, count(*) over () as cases
from overdue_lines left join known using (purchase_order, location, item) left join order_levels using (location, item)
order by rank
limit $most
