-- Lists some series for report/charts.sql, in place of the report's own choice.
create or replace temporary table listed as
select
    unnest($locations::text[]) as location, unnest($items::text[]) as item,
    generate_subscripts($items::text[], 1) as place, true as is_line
