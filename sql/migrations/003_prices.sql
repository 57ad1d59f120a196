-- The price at which a line was placed, as its supplier has it.
alter table ledger_events add column supplier_cost double;
alter table ledger_events add column supplier_currency text;
alter table ledger_events add column supplier_item text;
alter table ledger_lines add column supplier_cost double;
alter table ledger_lines add column supplier_currency text;
alter table ledger_lines add column supplier_item text;
