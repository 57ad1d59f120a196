"""Tries each reading that a refusal suggests, and weighs it against the file and against what the home knows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from aid_core.domain.kinds import KINDS
from aid_core.domain.panel import KEY
from aid_core.domain.periods import YEAR
from aid_core.domain.problems import InputError
from aid_core.reading.known import MOST, Fix, Known
from aid_core.reading.mapping.systems import united
from aid_core.reading.sheets import Reading
from aid_core.reading.table import Refusal
from aid_core.reading.values.identifiers import EVERYWHERE

# Stock or orders for more weeks of sales than this are some other figure, such as their value or a code.
_MAX_COVER = 5 * YEAR
# The warnings which say that the file's own figures contradict a reading.
_CONTRADICTED = {"totals_disagree": "the file's own totals are other ones", "no_units": "it sells nothing"}


@dataclass(frozen=True)
class Proposal:
    """A reading that has been tried.

    Attributes:
        changes: What it adds to the user's settings.
        doubts: What a person should check in them.
        testable: They only say which column is which, so that the home's items and sales can bear them out.
        objections: The evidence against it.
    """

    changes: Fix
    doubts: tuple[str, ...]
    testable: bool
    reading: Reading
    objections: list[str]


@dataclass
class Trials:
    """Reads one file with other settings, at most `left` more times."""

    read: Callable[[Fix], Reading]
    start: Fix
    known: Known
    left: int

    def attempt(self, changes: Fix) -> Reading | Exception:
        """The reading, or why there is none."""
        self.left -= 1
        try:
            return self.read(self.start | changes)
        except ValueError as error:
            return error

    def added(self, changes: Fix, fix: Fix) -> Fix:
        """Some changes and one more, whose filters join those that there are."""
        before = self.start | changes
        joined = {"drop": united(before.get("drop", {}), fix["drop"])} if "drop" in fix else {}
        joined |= {"keep": before.get("keep", {}) | fix["keep"]} if "keep" in fix else {}
        return changes | fix | joined

    def proposals(self, error: InputError, answer: Fix, earlier: Sequence[Fix]) -> list[Proposal]:
        """Each different reading, those without objections first.

        `answer` is the one that was kept for this layout, and `earlier` are those about other layouts.
        """
        answered = Refusal("", [*reversed(earlier)], "This is how files with other headers were read.")
        found: list[Proposal] = []
        for refusal in (answered, error):
            for one in self._follow(refusal, answer, (), True):
                if not any(one.reading.rows.equals(other.reading.rows) for other in found):
                    found.append(one)
        return sorted(found, key=lambda one: len(one.objections))

    def standing(self, proposals: list[Proposal]) -> Proposal | None:
        """The only one without objections, if all were tried and the home's items bear it out."""
        sound = [one for one in proposals if not one.objections]
        if len(sound) != 1 or self.left < 0 or self.known.sales.empty:
            return None
        return sound[0] if sound[0].testable and KINDS[sound[0].reading.kind].has_items else None

    def _follow(self, error: Exception, changes: Fix, doubts: tuple[str, ...], testable: bool) -> Iterator[Proposal]:
        """The fixes of one refusal after another, until the file reads."""
        if not isinstance(error, Refusal):
            return
        doubts += (error.doubt,) if error.doubt and error.doubt not in doubts else ()
        testable &= error.testable
        for fix in error.fixes:
            more = self.added(changes, fix)
            if self.start | more == self.start | changes:
                continue
            if self.left <= 0:
                self.left = -1
                return
            result = self.attempt(more)
            if isinstance(result, Exception):
                yield from self._follow(result, more, doubts, testable)
            else:
                yield Proposal(more, doubts, testable, result, objections(result, self.known))


def objections(reading: Reading, known: Known) -> list[str]:
    """What speaks against a reading."""
    found = [_CONTRADICTED[issue.check] for issue in reading.issues if issue.check in _CONTRADICTED]
    rows, spec = reading.rows, KINDS[reading.kind]
    if known.sales.empty or rows.empty or not spec.has_items:
        return found
    if known.overlap("item", rows["item"].unique()) < MOST:
        return [*found, "few of its items have sales"]
    places = [set(names["location"].unique()) for names in (rows, known.sales)]
    is_summed = places[0] == {EVERYWHERE} and (len(places[1]) == 1 or not spec.is_located)
    if not is_summed and known.overlap("location", list(places[0])) < MOST:
        found.append("its locations are not those of the sales")
    if value := next((name for name in ("on_hand", "quantity") if spec.values and name in rows), None):
        found += _out_of_proportion(rows, value, known.sales, spec.primary)
    return found


def _out_of_proportion(rows: pd.DataFrame, value: str, sales: pd.DataFrame, is_sales: bool) -> list[str]:
    keys = KEY if rows["location"].isin(sales["location"].unique()).all() else ["item"]
    units = rows.astype(dict.fromkeys(keys, "str")).groupby(keys)[value].sum()
    both = sales.groupby(keys)["weekly"].sum().to_frame().join(units, how="inner")
    if not both["weekly"].sum():
        return ["none of its items has sold of late"]
    weeks = both[value].sum() / both["weekly"].sum()
    most = _MAX_COVER if not is_sales else 3 * ((rows["date"].max() - rows["date"].min()).days / 7 + 1)
    return [] if 0 < weeks <= most else [f"it holds {weeks:,.0f} weeks of the usual sales"]
