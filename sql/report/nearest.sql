-- The three series whose names are most like $location and $item.
select location, item
from order_levels
order by levenshtein(lower(location), lower($location)) + levenshtein(lower(item), lower($item)), location, item
limit 3
