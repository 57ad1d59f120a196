select delivery, kind, name as file, received_at, state, grain, row_count, first_date, last_date, digest as sha256
from warehouse.deliveries
order by delivery
