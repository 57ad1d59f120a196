-- One row for each line to send. An order that is recorded as placed has those quantities, any other the suggested.
with lines as (
    select
        supplier, location, as_of, item, item_name, unit_cost, arrives,
        if(count(placed) over (partition by supplier, location) > 0, placed, quantity) as quantity
    from orders
)

from lines, (select any_value(currency) as currency from spending)
where quantity > 0
order by supplier nulls last, location, item
