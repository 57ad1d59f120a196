"""Who got what from a warehouse, and what a kit draws on, in a planner's words."""

from collections.abc import Iterator

import pandas as pd

from aid_core.domain.calendar import Calendar
from aid_core.domain.problems import counted
from aid_core.report.series import Series
from aid_core.report.wording import about, money, percent, units

SHOWN_SHOPS = 20


def sharing_paragraphs(series: Series) -> Iterator[str]:
    """For each warehouse that the series is or draws on: what each location asked of it, and got."""
    for source, lines in series.transfers.groupby("from_location"):
        asked, sent, available = lines["requested"].sum(), lines["quantity"].sum(), lines["available"].iloc[0]
        yield (
            f"{source} can send {units(available)}. It is asked for {units(asked)} by "
            f"{counted(len(lines), 'location')}, and sends {units(sent)}."
            + " Each pack goes where it is most likely to sell before the next delivery."
            * bool(sent < asked)
        )
        row = "  {:<20}{:>9}{:>10}{:>8}{:>8}{:>13}".format
        yield row("Location", "On hand", "On order", "Asks", "Gets", "No shortage")
        lines = lines.assign(is_own=lines["location"] == series.level["location"])
        for line in lines.sort_values(["is_own", "requested"], ascending=False).head(SHOWN_SHOPS).itertuples():
            figures = map(units, (line.on_hand, line.on_order, line.requested, line.quantity))
            yield row(line.location[:19], *figures, percent(line.expected_service_level))
        if len(lines) > SHOWN_SHOPS:
            yield f"The other {len(lines) - SHOWN_SHOPS:,} are in the table transfers."
    for line in series.rebalancing.itertuples():
        gain = f", worth {money(line.gain, series.currency)}" if line.gain_in == "money" else ""
        yield (
            f"Sending {units(line.quantity)} from {line.from_location} to {line.location} now is expected to save "
            f"{about(line.units_saved)} sales{gain}."
        )


def kit_paragraphs(kit: pd.Series, calendar: Calendar) -> Iterator[str]:
    """A row of `kit_stock`."""
    yield "It is made up from its components, which are forecast and ordered in its stead."
    if pd.isna(kit["can_make"]):
        yield f"How many can be made is not known, since {kit['limited_by']} has no count."
    else:
        yield f"The stock makes {units(kit['can_make'])}, and then there is too little of {kit['limited_by']}."
    if pd.notna(kit["runs_out_first"]):
        yield f"{kit['runs_out_first']} runs out first, in about {about(kit['weeks_of_cover'])} {calendar.period}s."
