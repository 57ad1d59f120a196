"""Chooses among the columns that could play a part, by their headers and then by their values."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from aid_core.domain.kinds import KINDS, Kind
from aid_core.reading.detect.evidence import (
    MIN_ORDERS,
    factors_of,
    holds_times,
    is_new_for_each_order,
    not_an_item,
    variety,
)
from aid_core.reading.detect.topics import about, topics
from aid_core.reading.detect.vocabulary import REMARKED, is_vague_item, meanings, plain
from aid_core.reading.mapping.fields import headed, locate
from aid_core.reading.table import Table
from aid_core.reading.values.numbers import holds_numbers

_MIN_ORDERS_WITH_RIVAL = 2
_MAX_RIVALS = 10
_SETTING_OF = {"on_order": "quantity", "in_stock": "on_hand", "counted": "date"}


@dataclass
class Choices:
    """Hands out each column once, and keeps the reason.

    Attributes:
        strict: A header that a setting names must be there.
        order: The column that numbers the orders, which is not handed out.
    """

    table: Table
    kind: Kind
    strict: bool
    free: list[int]
    order: int | None = None
    reasons: dict[int, str] = field(default_factory=dict)

    def take(self, positions: list[int], reason: str = "by its header") -> list[int]:
        """Hand out these columns."""
        self.free = [at for at in self.free if at not in positions]
        self.reasons |= dict.fromkeys(positions, reason)
        return positions

    def release(self, positions: list[int]) -> None:
        """Take back columns that play no part after all."""
        self.free = sorted({*self.free, *positions})

    def named(self, name: str, setting: str | list[str] | None) -> list[int] | None:
        """The columns that a setting names, or None if it says nothing of this table."""
        if setting is None:
            return None
        headers = list(filter(None, [setting] if isinstance(setting, str) else setting))
        if not self.strict and not all(headed(self.table, header) for header in headers):
            return None
        found = [locate(self.table, name, header) for header in headers]
        if again := [at for at in found if at not in self.free or found.count(at) > 1]:
            raise self.table.refusal(
                f"[columns] names {self.table.named(again[:1])} for two parts. Correct one of them."
            )
        return self.take(found, "as the system declares" if name in self.table.presumed else "as the settings say")

    def having(self, role: str) -> list[int]:
        """The free columns whose header could name a role, the surest first."""
        return sorted((at for at in self.free if role in meanings(self.table.headers[at])), key=self._rank(role))

    def about(self, *wanted: str) -> list[int]:
        """The free columns of some topics."""
        return about(self.table, self.free, *wanted)

    def find(self, *roles: str) -> list[int]:
        """The column whose header names the first of the roles most surely, unless its values say otherwise."""
        for role in roles:
            candidates, passed = self.having(role), []
            for rank in sorted(set(map(self._rank(role), candidates))):
                tier = [at for at in candidates if self._rank(role)(at) == rank]
                objections = {at: self._objection(at, role, candidates) for at in tier}
                passed += [f"{self.table.named([at])} {cause}" for at, cause in objections.items() if cause]
                if best := [at for at in tier if not objections[at]]:
                    chosen = self._only(best, role)
                    rivals = [at for at in candidates if at != chosen and not objections.get(at)]
                    reason = "by its header" + (f", which is surer than {self.table.named(rivals)}" if rivals else "")
                    return self.take([chosen], "; ".join([reason, *passed]))
            if passed:
                self.table.decisions[f"not the {role}"] = "; ".join(passed)
            if empty := [at for at in candidates if self._is_empty(at) and not about(self.table, [at], "unit")]:
                self.table.decisions.pop(f"not the {role}", None)
                return self.take(empty[:1])
        return []

    def _rank(self, role: str) -> Callable[[int], int]:
        def rank(at: int) -> int:
            header = self.table.headers[at]
            return meanings(header)[role] + 2 * REMARKED * (role == "item" and is_vague_item(header))

        return rank

    def _is_empty(self, column: int) -> bool:
        cells = self.table.sample(column)
        sampled = np.isnan(cells) if isinstance(cells, np.ndarray) else cells.where("")
        return bool(len(self.table) and sampled.all() and self.table.empty(column).all())

    def _objection(self, column: int, role: str, candidates: list[int]) -> str | None:
        """Why a column's values do not bear out its header."""
        table, header = self.table, self.table.headers[column]
        if not len(table):
            return None
        if role in ("item", "location", "date", "due") and len(candidates) > 1 and self._is_empty(column):
            return "is empty"
        if role == "date" and len(candidates) > 1 and holds_times(table, column):
            return "holds times of day"
        numeric = role in ("quantity", "on_order") and (len(candidates) > 1 or role == "on_order")
        if numeric and (role == "on_order" or about(table, [column], "unit")) and not holds_numbers(table, column):
            return "holds no numbers"
        if role not in ("item", "location"):
            return None
        is_journal, names = KINDS[self.kind].journal, self.about("item_name")
        dates = self.having("date") + self.having("period") + self.having("day") if is_journal else []
        if role == "location":
            is_new = dates and is_new_for_each_order(table, column, dates[0], 2 * MIN_ORDERS)
            return "has a new value for each order" if is_new else None
        rival = len(candidates) > 1 or names
        # Items may be called 10, 20 and 30. Then each has one name, whatever the header over that.
        order = [] if self.order is None else [self.order]
        if len(candidates) == 1 and order and holds_numbers(table, column):
            unknown = [at for at in self.free if not meanings(table.headers[at]) and not topics(table.headers[at])]
            texts = [at for at in unknown[:_MAX_RIVALS] if not holds_numbers(table, at)]
            of_lines = [at for at in texts if variety(table, *order, at) > variety(table, *order)]
            order *= any(variety(table, column, at) > variety(table, column) for at in names + of_lines)
        if plain(header) == "id" and self.order == column:
            return "names the order"
        if plain(header) == "item" and not rival and not order:
            return None
        if is_vague_item(header):
            return not_an_item(table, column, order, dates, _MIN_ORDERS_WITH_RIVAL if rival else MIN_ORDERS)
        return not_an_item(
            table, column, order, dates if rival and plain(header).endswith("id") else [], 2 * MIN_ORDERS
        )

    def _only(self, best: list[int], role: str) -> int:
        """The one to take of columns with equally sure headers."""
        table = self.table
        if len(best) > 1:
            best = [at for at in best if not table.empty(at).all()] or best[:1]
        if len(best) > 1 and role in ("quantity", "on_hand"):
            best = [at for at in best if holds_numbers(table, at)] or best
            best = [at for at in best if not factors_of(table, at, [*{*self.free} - {at}], loosely=False)] or best
            best = [at for at in best if plain(table.headers[at]).startswith("net")] or best
        if len(best) > 1 and not all(self._alike(best[0], other, role) for other in best[1:]):
            name = _SETTING_OF.get(
                role, role if role in ("location", "item", "quantity", "on_hand", "due", "event") else "date"
            )
            headers = sorted((table.headers[at] for at in best), key=lambda header: "sku" not in plain(header))
            cause = f"each of the columns {table.named(best)} could be the {role}"
            if len(headed(table, headers[0])) > 1:
                raise table.refusal(f"{cause}. Rename or remove all but one.")
            doubt = f"{name} could be another of {table.named(best)}."
            raise table.refusal(f"{cause}.", fix=[{name: one} for one in headers], doubt=doubt, testable=True)
        return best[0]

    def _alike(self, one: int, other: int, role: str) -> bool:
        """Whether two columns say the same: equal cells, or for keys one name for each code."""
        first, second = self.table.text(one), self.table.text(other)
        pairs = np.unique(first.codes.astype(np.int64) * len(second.values) + second.codes)
        paired = len(pairs) == len(first.values) == len(second.values)
        return paired and (role in ("location", "item") or first.values.equals(second.values))
