-- The lines that are placed for this plan, under the number that a file last gave them.
-- Cancelled ones are kept, with nothing, so that the file that the page saves can tell a new line from them.
select
    coalesce(reference, line.purchase_order) as purchase_order, line.supplier, location, item,
    coalesce(line.unit_cost, orders.unit_cost) as unit_cost, due::text as due, received,
    least(ordered, received + open) as quantity
from order_lines as line left join orders using (location, item, as_of)
where from_location is null and as_of = (select max(as_of) from order_levels)
order by all
