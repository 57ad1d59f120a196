-- One row for each published column, with its comment and its table's.
select table_name, tables.comment as table_comment, column_name, data_type, columns.comment
from duckdb_tables() as tables join duckdb_columns() as columns using (database_name, table_name)
where database_name = current_database()
order by table_name, column_index
