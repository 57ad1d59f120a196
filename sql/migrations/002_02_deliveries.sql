-- A delivery has a source and a folder, and knows what it came with. `Delivery` describes the columns.
alter table deliveries add column source text;
alter table deliveries add column folder text;
alter table deliveries add column modified double;
alter table deliveries add column received_on date;
alter table deliveries add column batch integer default 0;
alter table deliveries add column effect text;
alter table deliveries add column legacy boolean default true;
update deliveries set folder = 'inbox/' || regexp_replace(inbox_path, '/[^/]*$', '');

-- Rows replace only those of their own source. The empty name is that of files with none.
alter table observations add column source text default '';
