-- The dates on which the delivery in `incoming` adds, changes or withdraws any row.
select date
from incoming
anti join displaced
    on displaced.measure = incoming.measure and displaced.series = incoming.series and displaced.period = incoming.date
    and displaced.days = $days and displaced.value is not distinct from incoming.value
union
select period
from displaced
anti join incoming
    on displaced.measure = incoming.measure and displaced.series = incoming.series and displaced.period = incoming.date
