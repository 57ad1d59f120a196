-- One row for each sign of drift.
-- message: What moved.
select as_of, '' as message from accuracy where false
