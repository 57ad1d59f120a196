"""Why a series got its flags, category, forecast and order, from the published figures alone."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from aid_core.domain.periods import QUARTER
from aid_core.report.network_explanation import kit_paragraphs, sharing_paragraphs
from aid_core.report.order_explanation import order_paragraphs, projection_table, stock_paragraphs
from aid_core.report.series import Series
from aid_core.report.wording import about, counted, percent, roughly, units

SHOWN_SPELLS, SHOWN_ISSUES, RECENT_WEEKS = 6, 5, QUARTER
FEW_COUNTS = 4
# Information criteria that differ by less than this do not separate two models.
CLOSE_CALL = 2
KINDS = {
    "regular": "it sells in every week in which it is on the shelf",
    "smooth": "some weeks sell nothing, but only because demand is low",
    "lumpy": "some weeks sell nothing, and the others sell more than so many zeroes would suggest",
}
RAN_OUT = {
    "count": "the counts show an empty shelf",
    "sold_out": "it sold out",
    "ceiling": "sales stopped at the same figure as in many other weeks, so it probably sold out",
}
OVERRIDDEN = {"forecast": "Forecast", "in_stock": "In stock", "order_up_to": "Level"}


def explanation(series: Series) -> dict[str, list[str]]:
    """Paragraphs by heading. A heading with nothing to say is left out."""
    if series.kit is not None:
        return {"Kit": [*kit_paragraphs(series.kit)]}
    sections = {
        "Needs a look": [*_exceptions(series.exceptions)],
        **_own_demand(series),
        "Level": [*_level(series)],
        "Stock": [*stock_paragraphs(series)],
        "Order": [*order_paragraphs(series)],
        "Sharing out": [*sharing_paragraphs(series)],
        "Stock ahead": [*projection_table(series.projection)],
        "Overrides": [_override(given) for given in series.overrides.itertuples()],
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
        "Forecast": [*_forecast(series), *_forecast_table(series.forecasts)],
    }


def _exceptions(reasons: pd.DataFrame) -> Iterator[str]:
    """A data problem has its own heading."""
    return (f"- {reason.finding} {reason.action}" for reason in reasons.itertuples() if reason.kind != "data_problem")


def _stockouts(series: Series) -> Iterator[str]:
    spells = series.stockouts
    if spells.empty:
        yield "No week is flagged as a stockout."
        return
    or_sold_out = " or sold out" if series.sold_out.any() else ""
    yield (
        f"{counted(spells['weeks'].sum(), 'week')} out of stock{or_sold_out}, in {counted(len(spells), 'spell')}, "
        f"lost about {about(spells['lost_sales'].sum())} units."
        + (f" The latest {SHOWN_SPELLS} spells:" if len(spells) > SHOWN_SPELLS else "")
    )
    for spell in spells.tail(SHOWN_SPELLS).itertuples():
        yield f"- From {spell.first_week:%Y-%m-%d}, {counted(spell.weeks, 'week')}: {_evidence(spell, series.weeks)}"


def _evidence(spell: Any, weeks: pd.DataFrame) -> str:
    lost = about(spell.lost_sales)
    if spell.source in RAN_OUT:
        sales, demand = weeks.loc[weeks["week"].between(spell.first_week, spell.last_week), ["sales", "demand"]].sum()
        return f"{RAN_OUT[spell.source]}. It sold {units(sales)}, and demand is put at about {about(demand)}."
    if spell.source == "detected":
        return (
            f"nothing sold, where about {lost} units were to be expected. "
            f"The chance of an empty shelf is {percent(spell.probability)}."
        )
    witness = "the availability file" if spell.source == "availability" else "an override"
    return f"{witness} says that it was out of stock. About {lost} units were lost."


def _other_weeks(series: Series) -> Iterator[str]:
    status, dates = series.weeks["status"], series.weeks["week"]
    if series.weeks["closing_stock"].count() < FEW_COUNTS:
        yield "Weekly stock counts would show which weeks sold out. Without them, most such weeks are read as demand."
    if zeroes := (status == "no_demand").sum():
        yield f"No demand: {counted(zeroes, 'week')} without sales, and without enough sign of an empty shelf."
    if unknown := (status == "unknown").sum():
        yield f"Unknown: {counted(unknown, 'week')} without a figure, left out and not taken for zero."
    if waiting := (status == "not_launched").sum():
        yield f"Not launched: {counted(waiting, 'week')} before any sale, left out."
    if (ended := dates[status == "discontinued"]).size:
        yield f"Discontinued: no sales from {ended.iloc[0]:%Y-%m-%d}, for longer than a stockout is likely to last."


def _category(series: Series) -> Iterator[str]:
    classes, category = series.classes, series.classes["category"]
    if category == "unclassified":
        yield "Unclassified: there are too few sales, or too few weeks on sale, to tell."
        return
    yield f"{category.capitalize()}: {KINDS[category.split()[0]]}."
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
            f"The SBC scheme calls it {classes['sbc_class']}, with {classes['adi']:.2f} weeks from one sale to the "
            f"next and a squared variation of {classes['cv2']:.2f} in their sizes."
        )


def _forecast(series: Series) -> Iterator[str]:
    notes, ahead, recent = series.notes, series.forecasts, series.weeks.tail(RECENT_WEEKS)
    yield f"About {about(ahead['mean'].mean())} units a week over the next {counted(len(ahead), 'week')}."
    if (on_sale := recent.loc[recent["status"].isin(["sold", "no_demand"]), "sales"]).size:
        left_out = "" if on_sale.size == len(recent) else f", counting only the {on_sale.size} with known demand"
        yield f"It sold {about(on_sale.mean())} a week in the last {counted(len(recent), 'week')}{left_out}."
    if sold_out := series.sold_out.tail(RECENT_WEEKS).sum():
        demand = about(recent["demand"][on_sale.index].mean())
        yield f"It sold out in {sold_out} of them, so demand is put at {demand} a week."
    yield f"Basis: {notes['basis']}."
    if notes["drivers"]:
        yield f"What moves it: {notes['drivers']}."
    if pd.notna(notes["freak_week"]):
        yield f"The week of {notes['freak_week']:%Y-%m-%d} looks like a one-off order, and is set aside."
    if notes["p_on_sale"] < 0.95:
        yield f"The chance that it is still on sale is {percent(notes['p_on_sale'])}."


def _forecast_table(ahead: pd.DataFrame) -> Iterator[str]:
    row = "  {:<10}{:>10}{:>12}{:>14}".format
    yield row("Week", "Expected", "Any demand", "95%: at most")
    for week in ahead.itertuples():
        cells = f"{week.week:%Y-%m-%d}", about(week.mean), percent(week.p_demand), about(week.q95)
        yield row(*cells) + ("  overridden" if pd.notna(week.override_reason) else "")


def _level(series: Series) -> Iterator[str]:
    level = series.level
    if pd.notna(level["shops_demand"]):
        yield (
            f"It supplies other locations, which are expected to sell {about(level['shops_demand'])} a week. Once they "
            f"are at their own levels, it should have {units(level['order_up_to'])} on hand and on order."
        )
        yield "An override sets this level." if pd.notna(level["override_reason"]) else "It takes over their aims."
        return
    # The two parts that are shown add up to the level, however the first is rounded.
    cover = roughly(level["cover_demand"])
    safety = max(round(level["order_up_to"] - cover, 2), 0) if level["safety_stock"] else 0
    life = "" if pd.isna(level["shelf_life"]) else f", shelf life {units(level['shelf_life'])}"
    yield (
        f"Order up to {units(level['order_up_to'])}. That covers {counted(series.covered_weeks, 'week')} (lead time "
        f"{level['lead_time']}, review period {level['review_period']}{life}), with an expected demand of "
        f"{units(cover)} and a safety stock of {units(safety)}."
    )
    yield "An override sets this level." if pd.notna(level["override_reason"]) else _aim(level)
    points = (f"{units(point.order_up_to)} for {point.service_level:.0%}" for point in series.curve.itertuples())
    yield f"The level for each service level: {', '.join(points)}."


def _aim(level: pd.Series) -> str:
    if level["objective"] == "fill_rate":
        return f"It aims to meet {units(100 * level['fill_rate'])}% of demand from stock."
    if level["objective"] == "cost":
        return (
            f"It balances a cost of {units(level['holding_cost'])} for each unit held for a week against "
            f"{units(level['shortage_cost'])} for each unit lost."
        )
    return f"It aims at a chance of {units(100 * level['service_level'])}% of no shortage in a cycle."


def _override(given: Any) -> str:
    def said(value: float) -> str:
        return ("yes" if value else "no") if given.figure == "in_stock" else units(value)

    week = "" if pd.isna(given.week) else f", week of {given.week:%Y-%m-%d}"
    model = "" if pd.isna(given.model_value) else f", where the model says {said(round(given.model_value, 1))}"
    reason = f" Reason: {given.reason}" if pd.notna(given.reason) and given.reason else ""
    return f"- {OVERRIDDEN[given.figure]}{week}: {said(given.value)}{model}.{reason}"


def _issues(issues: pd.DataFrame) -> Iterator[str]:
    """An overdue line is told with the stock."""
    issues = issues[issues["check_name"] != "overdue_order"]
    for issue in issues.head(SHOWN_ISSUES).itertuples():
        yield f"- {issue.message}" if pd.isna(issue.week) else f"- {issue.week:%Y-%m-%d}: {issue.message}"
    if len(issues) > SHOWN_ISSUES:
        yield f"{len(issues) - SHOWN_ISSUES:,} more are in the table data_issues."
