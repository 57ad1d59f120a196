-- The first $most exceptions of each kind, with how many there are in all.
select rank, location, item, kind, units_at_stake, value_at_stake, message, count(*) over (partition by kind) as cases
from exceptions
qualify row_number() over (partition by kind order by rank) <= $most
order by rank
