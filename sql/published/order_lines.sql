select *, answers as as_of from ledger_lines where ordered is not null
order by due, purchase_order, location, item, part
