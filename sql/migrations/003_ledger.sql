-- What a list means is stored with it. `Delivery` describes the columns.
alter table deliveries add column day date;
alter table deliveries add column mode text;
alter table deliveries add column scope text;
alter table deliveries add column mode_from text;
alter table deliveries add column area text default '';
alter table deliveries add column ledger_version integer;
alter table deliveries add column entry text;
alter table deliveries add column replaced integer[];
alter table plans add column last_event bigint;

-- Python finishes the upgrade at the next intake, from these, and then drops them.
create table upgrade_plan as from plans where state = 'published' order by as_of desc limit 1;
create table upgrade_format_1 as select delivery from deliveries where legacy;

-- Format 2 decided at each plan whether a list replaced others, and wrote in its effect what it had found.
-- In format 1, a list took the place of all before it, and the last count was taken as it stood.
create or replace table deliveries as
with in_force as (from deliveries where delivery in (select unnest(deliveries) from upgrade_plan)),

decided as (
    select
        delivery,
        if(legacy or kind = 'open-orders' or effect like '%a list of %', 'replace', 'update') as old_mode,
        case
            when legacy or row_count = 0 then 'everything'
            else 'locations'
        end as old_scope,
        -- The effect names the lists that it replaced. The corrections to those ended with them.
        if(old_scope = 'locations' and kind != 'open-orders', (
            select coalesce(list(earlier.delivery order by earlier.delivery), [])
            from deliveries as earlier
            where earlier.kind = list.kind and earlier.delivery < list.delivery and list.effect like '%in place of %'
                and if(
                    earlier.delivery in (select delivery from in_force),
                    contains(list.effect || ',', ' ' || earlier.name || ',')
                        and (earlier.name != list.name or earlier.locations != list.locations),
                    earlier.name = list.name or contains(list.effect, ' ' || earlier.name)
                        or list.effect like '% more%' or earlier.effect like '%corrects %'
                )
        ), null) as old_replaced,
        if(legacy and kind = 'inventory' and delivery in (select delivery from in_force), (select as_of from upgrade_plan), as_of)
            + 6 as old_day
    from deliveries as list
    where kind in ('inventory', 'open-orders', 'items', 'suppliers') and as_of is not null
        and (legacy or effect is not null) and state != 'held'
)

select deliveries.* exclude (legacy) replace (
    old_mode as mode,
    old_scope as scope,
    old_replaced as replaced,
    if(old_mode is null, null, 'upgrade') as mode_from,
    if(kind in ('inventory', 'open-orders'), least(old_day, if(old_day is null, null, received_on)), null) as day,
    if(legacy, delivery, batch) as batch,
    if(legacy and state = 'accepted', coalesce(effect, ''), effect) as effect
)
from deliveries left join decided using (delivery)
order by delivery;

-- The copy of the ledger, whose schema describes the columns. From `status` on, a line's follow from its events.
create table ledger_changes (
    token text, change integer, "at" timestamp, origin text, actor text, why text, week date, delivery integer,
    entry text, undoes integer
);
create table ledger_events (
    event bigint, change integer, line bigint, action text, quantity double, day date, due date, reference text,
    answers date, suggested double, unit_cost double, refers bigint
);
create table ledger_lines (
    line bigint, purchase_order text, type text, from_location text, location text, item text, part integer,
    supplier text, status text, reference text, ordered double, received double, open double, placed_on date, due date,
    received_on date, answers date, unit_cost double
);
create table ledger_questions (
    question integer, topic text, text text, choices text, assumed text, answer text, asked_at timestamp,
    answered_at timestamp, answered_by text, kept_for text
);
-- The questions of each plan that is current or held, as `Question` describes them.
create table plan_questions (
    plan integer, topic text, about text, text text, assumed text, delivery integer, "order" text, location text,
    week date, offered map(text, text)
);
