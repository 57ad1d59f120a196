"""What a person can do to an order that is under way. Each refuses what the order's state does not allow."""

from datetime import date

import pandas as pd

from aid_core.domain.problems import InputError, some_of
from aid_core.orders.book import Book
from aid_core.orders.events import Action, events, joined
from aid_core.orders.receipts import allot


def lines_of(book: Book, order: str, item: str | None = None, location: str | None = None) -> pd.DataFrame:
    """An order's lines, by its own number or the ERP system's."""
    lines = book.lines[(book.lines["purchase_order"] == order) | (book.lines["reference"] == order)]
    if lines.empty:
        raise InputError(
            f"There is no order {order}. `aid orders` lists the open ones, and `aid place` records new ones."
        )
    lines = lines[lines["ordered"].notna()]
    if lines.empty:
        raise InputError(f"{order} has not been placed. If it was sent, record that first, with `aid place`.")
    for name, wanted in (("location", location), ("item", item)):
        if wanted is not None and not (lines[name] == wanted).any():
            raise InputError(
                f"{order} has no line for the {name} {wanted}. It has: {some_of(lines[name].unique(), 10)}."
            )
        lines = lines if wanted is None else lines[lines[name] == wanted]
    return lines


def receive(
    book: Book, lines: pd.DataFrame, today: date, on: date | None = None, quantity: float | None = None
) -> pd.DataFrame:
    """All that is open on the lines, or a `quantity` of one series. More than is open ends the line.

    Without a day, the goods came by today, and the stock balance may find that it was earlier.
    """
    guesses = _guesses(book, lines, Action.ARRIVED, *([] if quantity is None else [Action.PARTLY_ARRIVED]))
    lines = _still_open(book.without(guesses), lines, "received")
    if on is not None and (lines["placed_on"] > pd.Timestamp(on)).all():
        raise InputError(f"{_name(lines)} was placed on {lines['placed_on'].min():%Y-%m-%d}, which is after {on}.")
    units = lines["open"]
    if quantity is not None:
        if not 0 < quantity < float("inf"):
            raise InputError(f"{quantity:g} units cannot be received. If nothing is coming, use `aid cancel`.")
        if lines["location"].nunique() > 1:
            places = some_of(lines["location"].unique(), 10)
            raise InputError(f"{_name(lines)} has that item for {places}. Say which, with --location.")
        units = allot(quantity, lines.sort_values("due")["open"])
    lines, day = lines.loc[units.index[units > 0]], pd.Timestamp(on or today)
    likeliest = guesses.groupby("line")["day"].max().reindex(lines.index).fillna(day).clip(upper=day)
    received = events(lines, Action.RECEIVED, day, quantity=units, due=None if on else likeliest)
    return joined(book.reversal(guesses[guesses["line"].isin(lines.index)]), received)


def cancel(book: Book, lines: pd.DataFrame, today: date) -> pd.DataFrame:
    """End what is still open."""
    lines, undone = _not_yet_come(book, lines, "cancelled")
    return joined(undone, events(lines, Action.CANCELLED, _on(lines, today), quantity=lines["open"]))


def reschedule(book: Book, lines: pd.DataFrame, today: date, due: date) -> pd.DataFrame:
    """Give what is still open another day."""
    lines, undone = _not_yet_come(book, lines, "given another day")
    if due < today:
        raise InputError(f"{due} is in the past. If the goods came then, use `aid receive --on {due}`.")
    moved = events(lines, Action.RESCHEDULED, _on(lines, today), quantity=lines["open"], due=pd.Timestamp(due))
    return joined(undone, moved)


def confirm(lines: pd.DataFrame, day: date) -> pd.DataFrame:
    """Say that the lines were still to come at the end of a day."""
    return events(lines, Action.CONFIRMED, _on(lines, day), quantity=lines["open"])


def drop(lines: pd.DataFrame, day: date) -> pd.DataFrame:
    """Say that a list which lacked the lines on a day was right to."""
    return events(lines, Action.DROPPED, _on(lines, day), quantity=lines["open"])


def settle_shortfall(book: Book, lines: pd.DataFrame, is_coming: bool, today: date) -> pd.DataFrame:
    """Record what the stock balance saw of an order as received, and say whether the rest is coming."""
    seen = _guesses(book, lines, Action.ARRIVED).set_index("line", drop=False)
    lines = book.without(seen).lines.loc[seen.index]
    rest = lines.assign(open=lines["open"] - seen["quantity"]).query("open > 0")
    return joined(
        book.reversal(seen),
        events(lines[seen["quantity"] > 0], Action.RECEIVED, seen["day"], quantity=seen["quantity"]),
        events(rest, Action.CONFIRMED if is_coming else Action.CANCELLED, _on(rest, today), quantity=rest["open"]),
    )


def settle_ending(book: Book, lines: pd.DataFrame, has_come: bool) -> pd.DataFrame:
    """Say of the lines that left a list last that they were cancelled, or had come when they were due."""
    lines = lines.join(unwitnessed(book), how="inner")
    lines = lines[lines["day"] == lines["day"].max()]
    action, day = (Action.RECEIVED, lines["due"]) if has_come else (Action.CANCELLED, lines["day"])
    said = events(lines, action, day, quantity=lines["quantity"])
    return joined(book.reversal(_guesses(book, lines, Action.ARRIVED)), said)


def unwitnessed(book: Book) -> pd.DataFrame:
    """By line, the `quantity` and `day` of the goods that are taken to have come, though no receipt says so."""
    came = book.arrivals[book.arrivals["action"].isin([Action.DROPPED, Action.ARRIVED])].dropna(subset="day")
    return came.drop_duplicates("line", keep="last").set_index("line")[["quantity", "day"]]


def assumed(book: Book) -> dict[int, float]:
    """By line, what would be open if the stock balance had not ended it."""
    guesses = _guesses(book, book.lines, Action.ARRIVED)
    return book.without(guesses).lines["open"][guesses["line"].unique()].to_dict()


def _guesses(book: Book, lines: pd.DataFrame, *actions: Action) -> pd.DataFrame:
    return book.standing[book.standing["line"].isin(lines.index) & book.standing["action"].isin(actions)]


def _not_yet_come(book: Book, lines: pd.DataFrame, verb: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The open lines. If all were only taken to have come, a person knows better, and that is reversed."""
    guesses = _guesses(book, lines.head(0) if (lines["open"] > 0).any() else lines, Action.ARRIVED)
    return _still_open(book.without(guesses), lines, verb), book.reversal(guesses)


def _still_open(book: Book, lines: pd.DataFrame, verb: str) -> pd.DataFrame:
    lines = book.lines.loc[lines.index]
    if not (lines["open"] > 0).any():
        state = " or ".join(sorted(lines["status"].unique()))
        raise InputError(f"{_name(lines)} is {state} already, so nothing is left to be {verb}.")
    return lines[lines["open"] > 0]


def _on(lines: pd.DataFrame, day: date) -> pd.Series:
    """The day, but for no line before the last word on it, which this is meant to follow."""
    return lines[["placed_on", "listed_on"]].add(pd.to_timedelta([0, 1], "D")).assign(day=pd.Timestamp(day)).max(axis=1)


def _name(lines: pd.DataFrame) -> str:
    number = lines["purchase_order"].iloc[0]
    return f"{lines['item'].iloc[0]} on {number}" if lines["item"].nunique() == 1 else number
