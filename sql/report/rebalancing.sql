-- The first $most suggested transfers between shops, the best first.
select from_location, location, item, description as name, quantity, gain, gain_in
from rebalancing left join order_levels using (location, item)
order by gain desc, from_location, location, item
limit $most
