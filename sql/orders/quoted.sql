-- The suppliers' own prices and codes in the plans as of $weeks.
select location, item, supplier, as_of as answers, null::varchar as supplier_currency, null::double as supplier_cost, null::varchar as supplier_item
from orders_history
where as_of in (select unnest($weeks::date[]))
