-- One row for each category.
select category, count(*) as series from demand_classes group by category
