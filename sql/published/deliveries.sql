-- One row for each file that was delivered.
-- delivery: The number that aid accept and aid withdraw take.
-- kind: The kind of input.
-- file: The file's name.
-- received_at: When it was archived, in UTC.
-- state: accepted, held (by validation), refused (unreadable), superseded (by a better file) or withdrawn.
-- grain: day or week, for dated kinds.
-- row_count: Rows read, after adding up those of one series and date.
-- first_date: The first date in it, for dated kinds.
-- last_date: The last date in it, for dated kinds.
-- sha256: Digest of the file.
select delivery, kind, name as file, received_at, state, grain, row_count, first_date, last_date, digest as sha256
from warehouse.deliveries
order by delivery
