-- A series' reasons overlap, so it stands for the largest of them, not for their sum.
select
    row_number() over (order by min(rank)) as rank,
    location, item, as_of,
    arg_min(kind, rank) as kind,
    arg_min(units_at_stake, rank) as units_at_stake,
    arg_min_null(value_at_stake, rank) as value_at_stake,
    string_agg(concat_ws(' ', finding, action), ' ' order by rank) as message,
    string_agg(kind, ', ' order by rank) as kinds
from exception_reasons
group by location, item, as_of
order by min(exception_reasons.rank)
