"""The published tables on what needs a look."""

from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, Column, TableSpec

DATA_ISSUES = TableSpec(
    "data_issues",
    "One row for each problem: with a held file or plan, with the current plan's inputs, or with a file "
    "of the last four weeks.",
    (
        Column("severity", "varchar", "error (a file or a plan is held back) or warning."),
        Column("check_name", "varchar", "The check that found it."),
        Column("message", "varchar", "The cause, and what to do."),
        Column("location", "varchar", "The location concerned, if there is one."),
        Column("item", "varchar", "The item concerned, if there is one."),
        Column("week", "date", "The week or day concerned, if there is one."),
        Column("file", "varchar", "The file concerned, if there is one."),
        Column("delivery", "integer", "That file's number in deliveries."),
    ),
)

EXCEPTIONS = TableSpec(
    "exceptions",
    "One row for each series and reason to look at it, the most at stake first.",
    (
        Column(
            "rank",
            "bigint",
            "From 1, by units at stake times price. A series with no price counts at the median price.",
        ),
        LOCATION,
        ITEM,
        AS_OF,
        Column("kind", "varchar", "out_of_stock, will_run_out, overstocked, dying, forecast_moved or data_problem."),
        Column(
            "units_at_stake",
            "double",
            "Demand lost before an order can arrive, stock in excess, or a week's move of the forecast. For a "
            "data problem, a week's forecast.",
        ),
        Column("value_at_stake", "double", "Those units at the series' price. Null without a price."),
        Column("message", "varchar", "What was found, and what to do."),
    ),
)

TABLES = (DATA_ISSUES, EXCEPTIONS)
