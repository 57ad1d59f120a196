"""Decides what a list means: its day, its mode and its scope. This is done once, and stored with it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from aid_core.assembly.supply.counts import NEAR
from aid_core.domain.deliveries import Delivery, Mode, ModeFrom, Scope
from aid_core.domain.kinds import KINDS
from aid_core.domain.periods import DAYS_A_WEEK, add_weeks, week_end
from aid_core.domain.questions import Answers
from aid_core.settings import Settings

# The mode that each answer about what a list lacks gives it.
MODES: dict[str, Mode] = {"keep": "update", "gone": "replace", "empty": "replace"}


def with_meaning(
    new: Delivery, others: Sequence[Delivery], settings: Settings, answers: Answers, locations: Sequence[str]
) -> Delivery:
    """`new` has its week, `others` are all the accepted deliveries, and `locations` are those with sales."""
    if new.scope and (new.day or not KINDS[new.kind].snapshot):
        return new
    earlier = [one for one in others if one.kind == new.kind and one.delivery < new.delivery]
    if new.scope is None:
        if new.row_count == 0:
            new = replace(new, locations=_named_in_path(new, locations))
        mode, mode_from = _mode(new, earlier, settings, answers)
        new = replace(new, mode=mode, mode_from=mode_from)
        new = replace(new, scope=scope_of(new, earlier), area=_area(new, earlier) if KINDS[new.kind].is_count else "")
    if new.day is not None or not KINDS[new.kind].snapshot:
        return new
    assert new.as_of is not None
    end, came = week_end(new.as_of), new.received_on or date.max
    if KINDS[new.kind].is_count:
        is_second = any(
            one.as_of == new.as_of and one.batch < new.batch and one.shares_a_location(new) for one in earlier
        )
        is_later = (
            not new.last_date and answers.usual("second_count" if is_second else "count_day", new.channel) == "later"
        )
        return as_made_later(new) if is_later else replace(new, day=new.last_date or min(end, came))
    # A list is of the night before it came or, in a week long past, of the week's end.
    return replace(new, day=came - timedelta(days=1) if end < came <= add_weeks(end, 1) else end)


def as_made_later(count: Delivery) -> Delivery:
    """An undated count as one of the day on which it came, or of the next week's end if that is long past."""
    assert count.as_of is not None
    end = week_end(count.as_of)
    day = min(count.received_on or date.max, add_weeks(end, 1))
    return replace(count, day=day, as_of=add_weeks(count.as_of, (day - end).days >= DAYS_A_WEEK - NEAR))


def scope_of(new: Delivery, earlier: Sequence[Delivery] = ()) -> Scope:
    """What a list that has its mode would replace."""
    if new.mode_from == "name":
        return "file"
    if new.source and not (new.row_count == 0 and new.locations):
        return "source"
    if new.row_count or new.locations:
        return "locations"
    is_version = any(one.row_count and one.is_namesake(new) for one in earlier)
    return "file" if is_version and new.mode_from == "header" else "everything"


def _mode(new: Delivery, earlier: Sequence[Delivery], settings: Settings, answers: Answers) -> tuple[Mode, ModeFrom]:
    source = settings.sources.get(new.source or "")
    habit = answers.usual("missing_counts", new.channel) or answers.usual("missing_lines", new.channel)
    if new.mode and new.mode_from:
        return new.mode, new.mode_from
    if new.row_count == 0 and not (source and source.mode):
        return "replace", "header"
    if source and source.mode:
        return source.mode, "header" if new.row_count == 0 else "source"
    if habit:
        return MODES[habit], "habit"
    return ("replace", "name") if any(new.is_namesake(one) for one in earlier) else ("update", "default")


def _area(new: Delivery, earlier: Sequence[Delivery]) -> str:
    """A source is an area. Any other count is of the area of those named like it, or recounts the only one there is."""
    if new.source:
        return next((one.area for one in reversed(earlier) if one.source == new.source), new.source)
    alike = [one for one in earlier if one.channel == new.channel and _undated(one.name) == _undated(new.name)]
    areas = {one.area for one in earlier if one.shares_a_location(new) and one.batch < new.batch}
    return alike[-1].area if alike else areas.pop() if len(areas) == 1 else ""


def _undated(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name.casefold())


def _named_in_path(header_alone: Delivery, locations: Sequence[str]) -> list[str]:
    """The locations in a file's name or folder. A number there is more likely a date."""
    path = f"{(header_alone.folder or '').rpartition('/')[2]}/{header_alone.name}".lower()
    named = [name for name in locations if re.search(rf"(?<![^\W_]){re.escape(name.lower())}(?![^\W_])", path)]
    return [] if any(name.isdigit() or name == "all" for name in named) else named
