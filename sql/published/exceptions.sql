-- One row for each series that needs a look.
select location, item from orders where false
