-- One row for each line to pick: the transfers that are placed for this plan, and those that aid place would record.
with placed as (
    select
        coalesce(reference, purchase_order) as purchase_order, from_location, location, as_of, item, due as arrives,
        least(ordered, received + open) as quantity, true as is_placed
    from order_lines
    where from_location is not null and as_of = (select max(as_of) from order_levels)
),

unsent as (
    select
        next_purchase_order as purchase_order, from_location, location, as_of, item, arrives,
        to_place - left_out as quantity, false as is_placed
    from transfers
)

from (from placed union all from unsent)
left join (select location, item, description as item_name, pack_size from order_levels) using (location, item)
where quantity > 0
order by from_location, location, purchase_order, item
