-- The orders that another system has listed or numbered, by the numbers under which they would be exported.
select distinct coalesce(reference, purchase_order) as purchase_order
from order_lines
where purchase_order in (select purchase_order from order_events where action in ('listed', 'numbered'))
