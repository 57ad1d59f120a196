"""Why a series got its flags, category, forecast and order, from the published figures alone."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from aid_core.domain.calendar import Calendar
from aid_core.domain.problems import counted
from aid_core.report.network_explanation import kit_paragraphs, sharing_paragraphs
from aid_core.report.order_explanation import order_paragraphs, projection_table, stock_paragraphs
from aid_core.report.series import Series
from aid_core.report.wording import about, percent, roughly, units

SHOWN_SPELLS, SHOWN_ISSUES = 6, 5
# A daily forecast's table stops after two weeks.
SHOWN_DAYS = 14
FEW_COUNTS = 4
# Information criteria that differ by less than this do not separate two models.
CLOSE_CALL = 2
KINDS = {
    "regular": "it sells in every {period} in which it is on the shelf",
    "smooth": "some {period}s sell nothing, but only because demand is low",
    "lumpy": "some {period}s sell nothing, and the others sell more than so many zeroes would suggest",
}
RAN_OUT = {
    "count": "the counts show an empty shelf",
    "sold_out": "it sold out",
    "ceiling": "sales stopped at the same figure as in many other {period}s, so it probably sold out",
}
OVERRIDDEN = {"forecast": "Forecast", "in_stock": "In stock", "order_up_to": "Level"}


def explanation(series: Series) -> dict[str, list[str]]:
    """Paragraphs by heading. A heading with nothing to say is left out."""
    if series.kit is not None:
        return {"Kit": [*kit_paragraphs(series.kit, series.calendar)]}
    sections = {
        "Needs a look": [*_exceptions(series.exceptions)],
        **_own_demand(series),
        "Level": [*_level(series)],
        "Stock": [*stock_paragraphs(series)],
        "Order": [*order_paragraphs(series)],
        "Sharing out": [*sharing_paragraphs(series)],
        "Stock ahead": [*projection_table(series.projection)],
        "Overrides": [_override(given, series.calendar) for given in series.overrides.itertuples()],
        "Data problems": [*_issues(series.issues)],
    }
    return {heading: paragraphs for heading, paragraphs in sections.items() if paragraphs}


def _own_demand(series: Series) -> dict[str, list[str]]:
    """A warehouse without customers has none."""
    if pd.notna(series.level["shops_demand"]) and not (series.weeks["sales"] > 0).any():
        return {}
    return {
        "Stockouts": [*_stockouts(series), *_other_weeks(series)],
        "Category": [*_category(series)],
        "Forecast": [*_forecast(series), *_forecast_table(series)],
    }


def _exceptions(reasons: pd.DataFrame) -> Iterator[str]:
    """A data problem has its own heading."""
    return (f"- {reason.finding} {reason.action}" for reason in reasons.itertuples() if reason.kind != "data_problem")


def _stockouts(series: Series) -> Iterator[str]:
    spells, calendar = series.stockouts, series.calendar
    if spells.empty:
        yield f"No {calendar.period} is flagged as a stockout."
        return
    or_sold_out = " or sold out" if series.sold_out.any() else ""
    yield (
        f"{counted(spells['weeks'].sum(), calendar.period)} out of stock{or_sold_out}, "
        f"in {counted(len(spells), 'spell')}, lost about {about(spells['lost_sales'].sum())} units."
        + (f" The latest {SHOWN_SPELLS} spells:" if len(spells) > SHOWN_SPELLS else "")
    )
    for spell in spells.tail(SHOWN_SPELLS).itertuples():
        yield f"- From {spell.first_week:%Y-%m-%d}, {calendar.counted(spell.weeks)}: {_evidence(spell, series)}"


def _evidence(spell: Any, series: Series) -> str:
    lost, weeks = about(spell.lost_sales), series.weeks
    if spell.source in RAN_OUT:
        sales, demand = weeks.loc[weeks["week"].between(spell.first_week, spell.last_week), ["sales", "demand"]].sum()
        sign = RAN_OUT[spell.source].format(period=series.calendar.period)
        return f"{sign}. It sold {units(sales)}, and demand is put at about {about(demand)}."
    if spell.source == "detected":
        return (
            f"nothing sold, where about {lost} units were to be expected. "
            f"The chance of an empty shelf is {percent(spell.probability)}."
        )
    witness = "the availability file" if spell.source == "availability" else "an override"
    return f"{witness} says that it was out of stock. About {lost} units were lost."


def _other_weeks(series: Series) -> Iterator[str]:
    status, dates, period = series.weeks["status"], series.weeks["week"], series.calendar.period
    if series.weeks["closing_stock"].count() < FEW_COUNTS:
        yield (
            f"{series.calendar.adjective.capitalize()} stock counts would show which {period}s sold out. "
            f"Without them, most such {period}s are read as demand."
        )
    if zeroes := (status == "no_demand").sum():
        yield f"No demand: {counted(zeroes, period)} without sales, and without enough sign of an empty shelf."
    if closed := series.closed.sum():
        yield f"Closed: {counted(closed, period)} on which the location sold nothing, left out."
    if unknown := (status == "unknown").sum() - closed:
        yield f"Unknown: {counted(unknown, period)} without a figure, left out and not taken for zero."
    if waiting := (status == "not_launched").sum():
        yield f"Not launched: {counted(waiting, period)} before any sale, left out."
    if (ended := dates[status == "discontinued"]).size:
        yield f"Discontinued: no sales from {ended.iloc[0]:%Y-%m-%d}, for longer than a stockout is likely to last."


def _category(series: Series) -> Iterator[str]:
    classes, category = series.classes, series.classes["category"]
    period = series.calendar.period
    if category == "unclassified":
        yield f"Unclassified: there are too few sales, or too few {period}s on sale, to tell."
        return
    yield f"{category.capitalize()}: {KINDS[category.split()[0]].format(period=period)}."
    if classes["is_binary"]:
        yield "Every sale has been of the same size, which settles the category."
    elif category.endswith("count"):
        yield "It sells in whole units, and a model of counts suits it."
    elif series.notes["whole_units"]:
        yield "It sells in whole units, but a continuous model fits them better than a model of counts."
    else:
        yield "It sells in fractions, such as by weight."
    if pd.notna(classes["margin"]):
        runner_up = classes.filter(regex="^ic_").dropna().astype(float).sort_values().index[1]
        yield (
            f"The next best model, {runner_up.removeprefix('ic_').replace('_', ' ')}, is {about(classes['margin'])} "
            f"{classes['criterion']} points behind: a {'close' if classes['margin'] < CLOSE_CALL else 'clear'} call."
        )
    if classes["sbc_class"] != "unclassified":
        yield (
            f"The SBC scheme calls it {classes['sbc_class']}, with {classes['adi']:.2f} {period}s from one sale to the "
            f"next and a squared variation of {classes['cv2']:.2f} in their sizes."
        )


def _forecast(series: Series) -> Iterator[str]:
    calendar, period = series.calendar, series.calendar.period
    notes, ahead, recent = series.notes, series.forecasts, series.weeks.tail(calendar.quarter)
    yield f"About {about(ahead['mean'].mean())} units a {period} over the next {calendar.counted(len(ahead))}."
    if (on_sale := recent.loc[recent["status"].isin(["sold", "no_demand"]), "sales"]).size:
        left_out = "" if on_sale.size == len(recent) else f", counting only the {on_sale.size} with known demand"
        yield f"It sold {about(on_sale.mean())} a {period} in the last {calendar.counted(len(recent))}{left_out}."
    if sold_out := series.sold_out.tail(calendar.quarter).sum():
        demand = about(recent["demand"][on_sale.index].mean())
        yield f"It sold out in {sold_out} of them, so demand is put at {demand} a {period}."
    yield f"Basis: {notes['basis']}."
    if notes["drivers"]:
        yield f"What moves it: {notes['drivers']}."
    if pd.notna(notes.get("shift")):
        yield f"{notes['shift']} The forecast follows that."
    if pd.notna(notes["freak_week"]):
        freak = calendar.named(notes["freak_week"])
        yield f"{freak[0].upper()}{freak[1:]} looks like a one-off order, and is set aside."
    if notes["p_on_sale"] < 0.95:
        yield f"The chance that it is still on sale is {percent(notes['p_on_sale'])}."


def _forecast_table(series: Series) -> Iterator[str]:
    period, is_daily = series.calendar.period, series.calendar.period == "day"
    form = {"day": "%a %Y-%m-%d", "week": "%Y-%m-%d", "month": "%Y-%m"}[period]
    row = f"  {{:<{14 if is_daily else 10}}}{{:>10}}{{:>12}}{{:>14}}".format
    yield row(period.capitalize(), "Expected", "Any demand", "95%: at most")
    for one in (series.forecasts.head(SHOWN_DAYS) if is_daily else series.forecasts).itertuples():
        cells = f"{one.week:{form}}", about(one.mean), percent(one.p_demand), about(one.q95)
        yield row(*cells) + ("  overridden" if pd.notna(one.override_reason) else "")


def _level(series: Series) -> Iterator[str]:
    level, calendar = series.level, series.calendar
    if pd.notna(level["shops_demand"]):
        yield (
            f"It supplies other locations, which are expected to sell {about(level['shops_demand'])} a "
            f"{calendar.period}. Once they are at their own levels, it should have {units(level['order_up_to'])} "
            "on hand and on order."
        )
        yield "An override sets this level." if pd.notna(level["override_reason"]) else "It takes over their aims."
        return
    # The two parts that are shown add up to the level, however the first is rounded.
    cover = roughly(level["cover_demand"])
    safety = max(round(level["order_up_to"] - cover, 2), 0) if level["safety_stock"] else 0
    life = "" if pd.isna(level["shelf_life"]) else f", shelf life {units(level['shelf_life'])}"
    yield (
        f"Order up to {units(level['order_up_to'])}. That covers {calendar.counted(series.covered_weeks)} (lead time "
        f"{level['lead_time']}, review period {level['review_period']}{life}), with an expected demand of "
        f"{units(cover)} and a safety stock of {units(safety)}."
    )
    yield "An override sets this level." if pd.notna(level["override_reason"]) else _aim(level, calendar)
    points = (f"{units(point.order_up_to)} for {point.service_level:.0%}" for point in series.curve.itertuples())
    yield f"The level for each service level: {', '.join(points)}."


def _aim(level: pd.Series, calendar: Calendar) -> str:
    if level["objective"] == "fill_rate":
        return f"It aims to meet {units(100 * level['fill_rate'])}% of demand from stock."
    if level["objective"] == "cost":
        waste = f", and {units(level['waste_cost'])} for each that expires" if pd.notna(level["waste_cost"]) else ""
        return (
            f"It balances a cost of {units(level['holding_cost'])} for each unit held for a {calendar.period} "
            f"against {units(level['shortage_cost'])} for each unit lost{waste}."
        )
    return f"It aims at a chance of {units(100 * level['service_level'])}% of no shortage in a cycle."


def _override(given: Any, calendar: Calendar) -> str:
    def said(value: float) -> str:
        return ("yes" if value else "no") if given.figure == "in_stock" else units(value)

    when = "" if pd.isna(given.week) else f", {calendar.named(given.week).removeprefix('the ')}"
    model = "" if pd.isna(given.model_value) else f", where the model says {said(round(given.model_value, 1))}"
    reason = f" Reason: {given.reason}" if pd.notna(given.reason) and given.reason else ""
    return f"- {OVERRIDDEN[given.figure]}{when}: {said(given.value)}{model}.{reason}"


def _issues(issues: pd.DataFrame) -> Iterator[str]:
    """An overdue line is told with the stock."""
    issues = issues[issues["check_name"] != "overdue_order"]
    for issue in issues.head(SHOWN_ISSUES).itertuples():
        yield f"- {issue.message}" if pd.isna(issue.week) else f"- {issue.week:%Y-%m-%d}: {issue.message}"
    if len(issues) > SHOWN_ISSUES:
        yield f"{len(issues) - SHOWN_ISSUES:,} more are in the table data_issues."
