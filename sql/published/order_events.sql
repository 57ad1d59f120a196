-- A receipt's due is no due day, but the likeliest day of its goods.
select
    event, "at", actor, purchase_order, location, item, action, quantity, why as cause, day,
    if(action = 'received', null, ledger_events.due) as due, refers as refers_to
from ledger_events join ledger_changes using (change) join ledger_lines using (line)
order by event
