-- The locations that would be supplied from $warehouse: all others that the locations file gives no source.
select distinct location from order_levels
where location != $warehouse and location not in (select location from locations where supplied_from is not null)
order by location
