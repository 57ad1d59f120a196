-- Every reason of the series that have one of the first $most of a kind, with how many there are of that kind in all.
with counted as (
    select
        *, count(*) over (partition by kind) as cases, row_number() over (partition by kind order by rank) as of_kind
    from exception_reasons
)

select location, item, kind, units_at_stake, value_at_stake, finding, action, cases, of_kind <= $most as is_first
from counted
qualify min(of_kind) over (partition by location, item) <= $most
order by rank
