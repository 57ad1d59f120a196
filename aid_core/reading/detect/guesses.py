"""The likeliest settings for a table whose headers do not say enough. They are only ever advised, never assumed."""

import re
from pathlib import PurePath
from typing import Any

import numpy as np

from aid_core.domain.kinds import KINDS, Kind
from aid_core.reading.detect.evidence import holds_times, is_whole, looks_like_money, sampled
from aid_core.reading.detect.layout import Layout
from aid_core.reading.detect.topics import about, topics
from aid_core.reading.detect.vocabulary import meanings, plain, says_other_time
from aid_core.reading.mapping.shapes import unknown_numbers
from aid_core.reading.table import Table, Text
from aid_core.reading.values.numbers import holds_numbers
from aid_core.reading.values.spellings import looks_dated

_MAX_COLUMNS = 60
_GUESSED = "These are guesses from the values in the columns."


def require_parts(table: Table, kind: Kind, layout: Layout) -> None:
    """Refuse a table that lacks a column which its kind needs, with the likeliest candidate."""
    spec = KINDS[kind]
    missing = ["item"] if spec.has_items and not layout.item else []
    if spec.date and spec.date_required and not layout.date and not layout.across:
        missing.append(spec.date)
    if (value := spec.playing("value")) and not layout.values:
        missing.append(value.name)
    if not missing:
        return
    if table.headless:
        cause = "there is no header, as the first row looks like the others"
        advice = "Add one, or name the columns as headers under [columns]"
        raise table.refusal(f"{cause}. {advice}.", fix={"headers": _headers(table, kind)}, doubt=_GUESSED)
    if missing == ["due"] and (ordered := about(table, layout.rest, "order_date")):
        cause = (
            f"there is no due column, and {table.named(ordered[:1])} is when an order was placed, not when it arrives"
        )
        advice = "Export the delivery date, or set due_after_days under [columns]"
        doubt = "due_after_days is only an example: write your usual lead time in days."
        raise table.refusal(f"{cause}. {advice}.", fix={"due_after_days": 14}, doubt=doubt)
    advice = f"Give the {'columns those headers' if missing[1:] else 'column that header'}"
    advice += f', or name {"them" if missing[1:] else "it"} under [columns], as in {missing[0]} = "My header"'
    if "quantity" in missing and any("money" in meanings(header) for header in table.headers):
        advice += ". Sales must be in units for each item, not money"
    if missing == ["date"] and not any(_is_dated(table, at) for at in layout.rest[:_MAX_COLUMNS]):
        advice = "A report that totals a whole period has none. Export it by day, or for one week that its title names"
    objections = "".join(
        f" ({table.decisions[key]})" for part in missing if (key := f"not the {part}") in table.decisions
    )
    fix, doubt = _settings(table, kind, layout, missing)
    raise table.refusal(f"there is no {' and no '.join(missing)} column{objections}. {advice}.", fix=fix, doubt=doubt)


def _settings(table: Table, kind: Kind, layout: Layout, missing: list[str]) -> tuple[dict[str, Any], str]:
    found = _guess(table, layout.rest, missing, layout)
    fix: dict[str, Any] = {
        part: table.headers[at] for part, at in found.items() if part in missing or not layout.location
    }
    value = next((part for part in missing if part not in ("item", "date", "due")), None)
    wide = [
        at
        for at in unknown_numbers(table, layout)
        if is_whole(sampled(table, at)) and at not in (found.get("date"), found.get("due"))
    ]
    if value and len(wide) > 1 and not any(re.search("(?i)qty|quantity", table.headers[at]) for at in wide):
        across = [table.headers[at] for at in wide]
        if layout.item and not layout.location and KINDS[kind].is_count:
            return {"locations_across": across}, f'If one of these is the stock, write on_hand = "{across[0]}" instead.'
        dates = layout.date or [found[part] for part in ("date", "due") if part in found]
        if not layout.item and dates and not _repeats(table, dates + layout.location):
            return {part: fix[part] for part in ("date", "due") if part in fix} | {"items_across": across}, _GUESSED
    if value == "quantity" and value not in fix and layout.item and layout.date and KINDS[kind].journal:
        amounts = [at for at in layout.rest if plain(table.headers[at]) in ("amount", "value")]
        if amounts and is_whole(sampled(table, amounts[0])):
            return {"quantity": table.headers[amounts[0]]}, "quantity is right only if that column is units, not money."
        if not about(table, layout.rest, "takings") and (
            layout.order or _repeats(table, layout.keys + layout.date) or len(table.headers) > 3
        ):
            return {"quantity": ""}, 'quantity = "" counts each row as one unit sold.'
    if "item" in missing and "item" not in fix and (value is None or value in fix):
        name = PurePath(table.name.partition(", sheet ")[0]).stem or "item"
        return fix | {"default_item": name}, "default_item takes all rows to be of one item. Write its code."
    return fix if all(part in fix for part in missing) else {}, _GUESSED


def _headers(table: Table, kind: Kind) -> list[str]:
    spec = KINDS[kind]
    parts = ["item"] * spec.has_items + [field.name for field in spec.fields if field.part and field.required]
    found = {at: part for part, at in _guess(table, list(range(len(table.headers))), parts, Layout()).items()}
    return [found.get(at, f"column {at + 1}") for at in range(len(table.headers))]


def _guess(table: Table, columns: list[int], parts: list[str], layout: Layout) -> dict[str, int]:
    """A column for each part that one suits, and for the location if one tells apart rows that are otherwise alike."""
    if not len(table):
        return {}
    columns = [at for at in columns[:_MAX_COLUMNS] if not table.empty(at).all()]
    if not table.headless:
        columns = [at for at in columns if not {"money", "supplier"} & set(meanings(table.headers[at]))]
        columns = [
            at
            for at in columns
            if not topics(table.headers[at]) - {"name", "item_name", "place", "order_date", "variant"}
        ]
    dated = [at for at in columns if _is_dated(table, at)]
    numeric = [at for at in columns if at not in dated and holds_numbers(table, at)]
    texts = [at for at in columns if at not in dated + numeric and not holds_times(table, at)]
    found: dict[str, int] = {}
    for part in sorted(parts, key=lambda part: part == "item"):
        if part in ("date", "due"):
            candidates = dated[::-1] if part == "due" else dated
        elif part == "item":
            codes = [at for at in numeric if at not in found.values() and is_whole(sampled(table, at))]
            candidates = sorted(texts or codes, key=lambda at: (_is_serial(table, at), -_variety(table, at)))
            dates = layout.date or [found[part] for part in ("date", "due") if part in found]
            candidates = (
                []
                if not texts and dates and not _repeats(table, dates + layout.location) and not table.headless
                else candidates
            )
        elif part == "event":
            candidates = texts
        else:
            candidates = sorted(numeric, key=lambda at: (_unlike_units(table, at), -at)) or texts[-1:] * (
                part == "in_stock"
            )
        found |= {part: candidates[0]} if candidates else {}
    keys = layout.keys + layout.date + [at for part, at in found.items() if part in ("item", "date", "due")]
    if "item" in found and not layout.location:
        places = [at for at in texts if at not in keys and not _is_serial(table, at)]
        places = [at for at in places if "quantity" not in meanings(table.text(at).at(0))]
        places = [
            at
            for at in places
            if _variety(table, *keys, at) > _variety(table, *keys) or (len(texts) == 2 and table.headless)
        ]
        found |= {"location": places[0]} if places else {}
    return found


def _is_dated(table: Table, column: int) -> bool:
    if says_other_time(table.headers[column]):
        return False
    cells = table.sample(column)
    texts = [text for text in cells.used.values[:9].to_pylist() if text] if isinstance(cells, Text) else []
    return bool(texts) and 2 * sum(
        looks_dated(text) and bool(re.search(r"\D|^20\d{6}$", text)) for text in texts
    ) > len(texts)


def _variety(table: Table, *columns: int) -> int:
    """How many different rows some columns make."""
    return len(np.unique(np.column_stack([table.text(at).codes[:100_000] for at in columns]), axis=0))


def _repeats(table: Table, columns: list[int]) -> bool:
    return _variety(table, *columns) < min(len(table), 100_000)


def _is_serial(table: Table, column: int) -> bool:
    """Whether every row has its own value, as with the numbers of documents."""
    return len(table) > 3 and not _repeats(table, [column])


def _unlike_units(table: Table, column: int) -> int:
    """A count of the ways in which a column is unlike units: money, years, and numbers that only ever rise."""
    numbers = sampled(table, column)
    numbers = numbers[np.isfinite(numbers)]
    return (
        2 * looks_like_money(table, column) + 2 * bool(np.median(numbers) > 1900) + bool((np.diff(numbers) >= 0).all())
    )
