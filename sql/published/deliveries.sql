select
    delivery, kind, name as file, received_at, state, grain, row_count, first_date, last_date, digest as sha256,
    source, folder, as_of as week, effect, day, mode, if(mode = 'replace', scope, null) as scope
from warehouse.deliveries
order by delivery
