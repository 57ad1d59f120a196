"""The published tables on what is on hand and on order."""

from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, Column, TableSpec

STOCK_COUNTS = TableSpec(
    "stock_counts",
    "One row for each series with a known inventory: the count behind its order, moved to the end of the as-of week.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("counted", "double", "Units as counted. Null for a series that the count does not list."),
        Column("counted_on", "date", "The day of the count: its own date, or the end of the week that it came with."),
        Column("file", "varchar", "The file that holds the count."),
        Column("arrived_since", "double", "Units on order that fell due between the count and the end of the week."),
        Column("sold_since", "double", "Units sold in between. Negative for a count made after the end of the week."),
        Column("on_hand", "double", "Units in stock at the end of the as-of week."),
        Column(
            "basis",
            "varchar",
            "counted (as it stands), moved (by known sales), estimated (moved by sales that are partly estimated) or "
            "not listed (missing from a count that lists no zeroes, so none).",
        ),
    ),
    kept="current",
)

OPEN_ORDERS = TableSpec(
    "open_orders",
    "One row for each line that the plan counts as on order. Orders placed for this plan join them next week.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("due", "date", "When it is due. An overdue line is expected next week."),
        Column("quantity", "double", "Units still to come."),
        Column("origin", "varchar", "The kind of input that it came from: open-orders or placed-orders."),
        Column("file", "varchar", "The file that holds the line."),
        Column("purchase_order", "varchar", "Its purchase order, if the file names one."),
    ),
    kept="current",
)

TABLES = (STOCK_COUNTS, OPEN_ORDERS)
