"""The published tables on what the past periods turned out to be."""

from aid_core.domain.tables.spec import AS_OF, ITEM, LOCATION, OVERRIDE_REASON, Column, TableSpec

WEEKLY_DEMAND = TableSpec(
    "weekly_demand",
    "One row for each series and period: what was sold, why, and what was wanted.",
    (
        LOCATION,
        ITEM,
        Column("week", "date", "First day of the period."),
        Column("sales", "double", "Units sold, net of returns and never negative. Null where unknown."),
        Column("status", "varchar", "sold, no_demand, stockout, not_launched, discontinued or unknown."),
        Column("demand", "double", "Sales, or an estimate where the shelf was empty or ran out. Null where unknown."),
        Column("stockout_probability", "double", "Chance that the shelf was empty; 0 or 1 where that is known."),
        Column(
            "closing_stock", "double", "Units at the period's end, counted or rebuilt from counts. Null where unknown."
        ),
        Column("sold_out", "boolean", "The shelf is known to have run out, so demand was at least the sales."),
    ),
    kept="current",
    as_file=True,
    alias="demand_history",
)

STOCKOUTS = TableSpec(
    "stockouts",
    "One row for each spell of periods in which a series was out of stock, or sold out.",
    (
        LOCATION,
        ITEM,
        Column("first_week", "date", "First day of the spell's first period."),
        Column("last_week", "date", "First day of the spell's last period. The as-of period, if the spell goes on."),
        Column("weeks", "integer", "Length of the spell in periods."),
        Column(
            "source",
            "varchar",
            "detected (from sales), availability (from a file), count (no stock and no sales), sold_out (sales, and "
            "then no stock), ceiling (sales that stop at one figure again and again) or override.",
        ),
        Column("probability", "double", "Mean chance, over the spell's periods, that the shelf was empty."),
        Column("lost_sales", "double", "Estimated units of demand that went unmet in the spell."),
        OVERRIDE_REASON,
    ),
    kept="current",
)

DEMAND_CLASSES = TableSpec(
    "demand_classes",
    "One row for each series: its kind of demand, from the periods in which it was on sale.",
    (
        LOCATION,
        ITEM,
        AS_OF,
        Column(
            "category",
            "varchar",
            "The AID category: regular, smooth intermittent or lumpy intermittent, each fractional or count; or "
            "unclassified.",
        ),
        Column("is_new", "boolean", "The series started selling after the history began."),
        Column("is_obsolete", "boolean", "The series has stopped selling."),
        Column("is_binary", "boolean", "Every sale has been of one size."),
        Column("adi", "double", "Average periods between sales. Null without sales."),
        Column("cv2", "double", "Squared coefficient of variation of the sizes of sales. Null with too few."),
        Column(
            "sbc_class",
            "varchar",
            "The Syntetos-Boylan-Croston class: smooth, erratic, intermittent, lumpy or unclassified.",
        ),
        Column("kh_class", "varchar", "The method that the Kostenko-Hyndman rule picks: croston, sba or unclassified."),
        Column("criterion", "varchar", "The information criterion in the ic_ columns: AIC, AICc, BIC or BICc."),
        Column(
            "ic_regular_fractional",
            "double",
            "Criterion of the regular fractional model. The lowest wins; null means not a candidate.",
        ),
        Column("ic_regular_count", "double", "Criterion of the regular count model."),
        Column("ic_smooth_fractional", "double", "Criterion of the smooth intermittent fractional model."),
        Column("ic_lumpy_fractional", "double", "Criterion of the lumpy intermittent fractional model."),
        Column("ic_smooth_count", "double", "Criterion of the smooth intermittent count model."),
        Column("ic_lumpy_count", "double", "Criterion of the lumpy intermittent count model."),
        Column("margin", "double", "How far the best criterion is below the next. Under 2 is a close call."),
    ),
    kept="history",
    as_file=True,
)

TABLES = (WEEKLY_DEMAND, STOCKOUTS, DEMAND_CLASSES)
