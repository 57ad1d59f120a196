"""The published tables on what will sell."""

from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, OVERRIDE_REASON, Column, TableSpec

WEEK = Column("week", "date", "First day of the period that is forecast.")
HORIZON = Column("horizon", "integer", "Periods after the as-of period, from 1.")

ITEMS = TableSpec(
    "items",
    "One row for each series, for joining. Each attribute in the items file adds a column.",
    (
        LOCATION,
        ITEM,
    ),
    kept="current",
    stored_as={"name": "varchar", "text": "varchar", "number": "double"},
)

FEATURES = TableSpec(
    "features",
    "One row for each series: what the forecast saw of it, for the period after the as-of period. A column is "
    "null where the approach does not use it, or the series has never sold.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("approach", "varchar", "The forecasting approach, as under [forecast]."),
        Column(
            "weeks_seen",
            "integer",
            "Periods that told of demand: since the first sale, without stockouts and unknown periods.",
        ),
        Column("level", "double", "Smoothed units of demand in a period, with stockouts and the season taken out."),
        Column("recent_level", "double", "The same with a short memory."),
        Column("long_run_level", "double", "The same over the series' whole life."),
        Column("size", "double", "Smoothed units sold in a period that sells anything."),
        Column("size_cv", "double", "Coefficient of variation of those sizes."),
        Column("occurrence", "double", "Smoothed share of periods with a sale."),
        Column(
            "weeks_since_sale",
            "integer",
            "Periods without a sale since the last, not counting those known to be out of stock.",
        ),
        Column("masked_share", "double", "Recent share of periods that were left out as stockouts or unknown."),
        Column("season", "double", "Seasonal index of the coming period. 1 is an ordinary period."),
        Column(
            "year_ago",
            "double",
            "Demand in units around the same period of last year. Null with under a year of history.",
        ),
        Column("lift", "double", "Factor on the level from planned promotions, prices and events. Null without any."),
    ),
    kept="current",
)

FORECASTS = TableSpec(
    "forecasts",
    "One row for each series and future period: the demand expected with stock on the shelf.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        WEEK,
        HORIZON,
        Column("mean", "double", "Expected units of demand. An override takes its place."),
        Column("p_demand", "double", "Chance of any demand in the period."),
        Column("q50", "double", "Median of the period's demand."),
        Column("q80", "double", "Demand that is not exceeded with a chance of 80%."),
        Column("q90", "double", "Demand that is not exceeded with a chance of 90%."),
        Column("q95", "double", "Demand that is not exceeded with a chance of 95%."),
        Column(
            "q99",
            "double",
            "Demand that is not exceeded with a chance of 99%. Quantiles do not add up over periods or series.",
        ),
        Column("model_mean", "double", "The model's own mean, before any override."),
        Column("baseline", "double", "Mean sales of the last 13 weeks, for comparison."),
        OVERRIDE_REASON,
    ),
    kept="history",
    as_file=True,
)

FORECAST_QUANTILES = TableSpec(
    "forecast_quantiles",
    "One row for each series, future period and level in quantiles under [forecast]. Overrides move them too.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        WEEK,
        HORIZON,
        Column("level", "double", "The chance, between 0 and 1."),
        Column("quantity", "double", "Demand in the period that is not exceeded with that chance."),
    ),
    kept="current",
)

FORECAST_TOTALS = TableSpec(
    "forecast_totals",
    "One row for each future period and group of series: all of them, each location, and each value of an attribute. "
    "The quantiles allow for series moving together.",
    (
        AS_OF,
        WEEK,
        Column("grouping", "varchar", "What the series have in common: all, location, or the attribute's name."),
        Column("name", "varchar", "The location or the attribute's value. It is all for the grand total."),
        Column("mean", "double", "Expected units of demand: the sum of the series' means."),
        Column("q10", "double", "The total that is not exceeded with a chance of 10%."),
        Column("q50", "double", "Median of the total."),
        Column("q90", "double", "The total that is not exceeded with a chance of 90%."),
        HORIZON,
    ),
    kept="current",
)

SERIES_NOTES = TableSpec(
    "series_notes",
    "One row for each series: what its forecast rests on.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column("basis", "varchar", "Where the forecast comes from, such as own history or similar items."),
        Column("drivers", "varchar", "What moves the forecast, in words. Empty if nothing stands out."),
        Column("freak_week", "date", "The latest recent period that was set aside as a one-off order, if any."),
        Column("p_on_sale", "double", "Chance that the item is still on sale at the end of the as-of period."),
        Column("whole_units", "boolean", "The series has only ever sold whole units."),
        Column(
            "unit_price",
            "double",
            "The latest price in promotions, else the price or unit_price in items. Null without either.",
        ),
        Column("shift", "varchar", "A lasting step in the demand of the series' group, in words, if one was found."),
    ),
    kept="current",
)

TABLES = (ITEMS, FEATURES, FORECASTS, FORECAST_QUANTILES, FORECAST_TOTALS, SERIES_NOTES)
