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

RANK = Column("rank", "bigint", "From 1, by value at stake. A series with no price or cost counts at the median.")
UNITS_AT_STAKE = Column(
    "units_at_stake",
    "double",
    "Demand that is expected to be lost, stock in excess, the order in doubt, or a period's move of the forecast. For "
    "a data problem, a period's forecast.",
)
VALUE_AT_STAKE = Column(
    "value_at_stake",
    "double",
    "Those units at the series' price, or at its cost if they are stock in excess. If only one of the two is known, "
    "at that. Null without either.",
)

EXCEPTION_REASONS = TableSpec(
    "exception_reasons",
    "One row for each series and reason to look at it, the most at stake first.",
    (
        RANK,
        LOCATION,
        ITEM,
        AS_OF,
        Column(
            "kind",
            "varchar",
            "out_of_stock, will_run_out, second_order (what is placed falls short), overdue_order, put_off, "
            "over_budget, short_supplied, doubtful_order, no_count, no_cost, overstocked, expiring, dying, "
            "dormant, demand_shifted, forecast_moved or data_problem.",
        ),
        UNITS_AT_STAKE,
        VALUE_AT_STAKE,
        Column("finding", "varchar", "What was found."),
        Column("action", "varchar", "What to do. Null for a data problem, whose finding says so."),
    ),
)

EXCEPTIONS = TableSpec(
    "exceptions",
    "One row for each series to look at, with all its reasons, the most at stake first.",
    (
        RANK,
        LOCATION,
        ITEM,
        AS_OF,
        Column("kind", "varchar", "The reason with the most at stake, as in exception_reasons. The stakes are its."),
        UNITS_AT_STAKE,
        VALUE_AT_STAKE,
        Column("message", "varchar", "For each reason, what was found and what to do."),
        Column("kinds", "varchar", "The kinds of all its reasons, separated by commas."),
    ),
)

TABLES = (DATA_ISSUES, EXCEPTION_REASONS, EXCEPTIONS)
