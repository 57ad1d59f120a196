-- One row for each series: its kind of demand, from the weeks in which it was on sale.
-- category: The AID category: regular, smooth intermittent or lumpy intermittent, each fractional or count; or unclassified.
-- is_new: The series started selling after the history began.
-- is_obsolete: The series has stopped selling.
-- is_binary: Every sale has been of one size.
-- adi: Average weeks between sales. Null without sales.
-- cv2: Squared coefficient of variation of the sizes of sales. Null with too few.
-- sbc_class: The Syntetos-Boylan-Croston class: smooth, erratic, intermittent, lumpy or unclassified.
-- kh_class: The method that the Kostenko-Hyndman rule picks: croston, sba or unclassified.
-- criterion: The information criterion in the ic_ columns: AIC, AICc, BIC or BICc.
-- ic_regular_fractional: Criterion of the regular fractional model. The lowest wins; null means not a candidate.
-- ic_regular_count: Criterion of the regular count model.
-- ic_smooth_fractional: Criterion of the smooth intermittent fractional model.
-- ic_lumpy_fractional: Criterion of the lumpy intermittent fractional model.
-- ic_smooth_count: Criterion of the smooth intermittent count model.
-- ic_lumpy_count: Criterion of the lumpy intermittent count model.
-- margin: How far the best criterion is below the next. Under 2 is a close call.
select
    location, item, as_of, category, is_new, is_obsolete, is_binary, adi, cv2, sbc_class, kh_class, criterion,
    ic_regular_fractional, ic_regular_count, ic_smooth_fractional, ic_lumpy_fractional, ic_smooth_count,
    ic_lumpy_count, margin
from plan_demand_classes
where list_contains(getvariable('plans'), plan)
