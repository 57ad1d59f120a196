"""The items, suppliers and receipts in force."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.lists import ADDED, UNLISTED, Change, Effects, Lists, since_last_whole
from aid_core.assembly.matching import EVERYWHERE
from aid_core.assembly.numbering import Numbering
from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.panel import KEY
from aid_core.domain.problems import counted, some_of

# A file with no more than one in so many of a list's columns is far smaller, however many rows it has.
FEW_COLUMNS = 3
CLOSURE = ["closed_from", "closed_to"]


@dataclass
class MasterList:
    """A list of items or of suppliers, as its files leave it. A row without a location holds wherever none has one."""

    delivered: Delivered
    subject: str
    effects: Effects = field(default_factory=Effects)
    _numbering: Numbering = field(default_factory=Numbering)
    _files: dict[int, tuple[Delivery, list[str]]] = field(default_factory=dict)
    # For each series, the delivery that last listed it; and for each correction, the series for which it still holds.
    _listed_by: IntArray = field(default_factory=lambda: np.zeros(0, np.int32))
    _corrections: dict[int, IntArray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._lists = Lists(self._numbering)

    @property
    def in_force(self) -> list[Delivery]:
        """The deliveries that have a part in it."""
        numbers = {*np.unique(self._listed_by[self._listed_by > 0]).tolist(), *self._corrections}
        return [self._files[number][0] for number in sorted(numbers)]

    def take(self, delivery: Delivery) -> None:
        """Enter the next file."""
        rows, named = self._read(delivery)
        series = pd.unique(named)
        columns = [name for name in rows.dropna(axis="columns", how="all") if name not in (KEY[0], self.subject)]
        self._listed_by = self._numbering.grown(self._listed_by, 0)
        general, had_general = self._general(), bool((self._general() & (self._listed_by > 0)).any())
        change = self._lists.take(delivery, series, self._is_far_smaller(delivery, series, columns))
        listed = series[change.whole]
        # A list without locations also ends what was said of its items for single ones, unless lists of both sorts
        # are kept side by side.
        local = ~general & np.isin(self._numbering.item, self._numbering.item[listed[general[listed]]])
        local[series] = False
        apart = [one.delivery for one, _ in self._files.values() if one.batch == delivery.batch]
        local &= (self._lists.member == ADDED) | (not had_general and ~np.isin(self._listed_by, apart))
        dropped = np.union1d(change.dropped, np.flatnonzero(local))
        self._lists.member[dropped] = UNLISTED
        self._describe(delivery, change, columns, listed, dropped)
        self._listed_by[dropped], self._listed_by[listed] = 0, delivery.delivery
        kept = {number: np.setdiff1d(own, np.r_[listed, dropped]) for number, own in self._corrections.items()}
        kept[delivery.delivery] = series[~change.whole]
        self._corrections = {number: own for number, own in kept.items() if len(own)}
        self._files[delivery.delivery] = delivery, columns

    def rows(self) -> pd.DataFrame | None:
        """The rows in force, or None if there are none."""
        parts = []
        for number in np.unique(self._listed_by[self._listed_by > 0]):
            rows, series = self._read(self._files[number][0])
            parts.append(rows.set_axis(series)[self._listed_by[series] == number])
        if not parts:
            return None
        whole = parts[0] if len(parts) == 1 else _stacked(parts)
        for number, holds in self._corrections.items():
            rows, series = self._read(self._files[number][0])
            whole = self._corrected(whole, rows.set_axis(series)[np.isin(series, holds)], number)
        return whole.reset_index(drop=True)

    def _read(self, delivery: Delivery) -> tuple[pd.DataFrame, IntArray]:
        rows = self.delivered.rows(delivery)
        place = rows[KEY[0]].astype("str").fillna(EVERYWHERE) if KEY[0] in rows else EVERYWHERE
        return rows, self._numbering.of(pd.DataFrame({"location": place, "item": rows[self.subject]}))

    def _general(self) -> BoolArray:
        return np.asarray(self._numbering.locations == EVERYWHERE)[self._numbering.place]

    def _is_far_smaller(self, delivery: Delivery, series: IntArray, columns: list[str]) -> bool:
        """By its columns, or by its rows against a list that has locations where it has none, or the reverse."""
        item, general, listed = self._numbering.item, self._general(), self._listed_by > 0
        same = listed & np.isin(item, item[series])
        earlier = [self._files[number] for number in np.unique(self._listed_by[same])]
        if not earlier or delivery.legacy:
            return False
        if not any(one.is_namesake(delivery) for one, _ in earlier) and all(
            FEW_COLUMNS * len(columns) <= len(theirs) for _, theirs in earlier
        ):
            return True
        own_places = np.isin(self._numbering.place, self._numbering.place[series])
        other_sort = listed & (general != general[series].all())
        return not (listed & own_places).any() and 2 * len(np.unique(item[series])) <= len(np.unique(item[other_sort]))

    def _describe(
        self, delivery: Delivery, change: Change, columns: list[str], listed: IntArray, dropped: IntArray
    ) -> None:
        self.effects.words[delivery.delivery] = change.words(self._lists.locations(listed))
        lost = {name: None for one in change.replaced for name in self._files[one.delivery][1] if name not in columns}
        if lost:
            message = (
                f"it is a whole new list, and has no {some_of(lost, 8)}, which the last one gave. They no longer hold. "
                "Deliver it with those columns if they should."
            )
            self.effects.warn(delivery, "columns_dropped", message)
        if ended := [number for number, own in self._corrections.items() if np.isin(own, np.r_[listed, dropped]).any()]:
            names = some_of(self._files[number][0].name for number in ended)
            message = f"it is a whole new list, so the corrections in {names} no longer hold. Check that it has them."
            self.effects.warn(delivery, "corrections_ended", message)
        if len(change.dropped):
            self.effects.words[delivery.delivery] += f", without {counted(len(change.dropped), 'earlier row')}"

    def _corrected(self, whole: pd.DataFrame, rows: pd.DataFrame, number: int) -> pd.DataFrame:
        """A cell that the correction leaves empty stays as it was. Both frames are indexed by series."""
        item, general = self._numbering.item, self._general()
        closures = rows.filter(CLOSURE).dropna(how="all")
        rows = rows.drop(columns=closures.columns)[~rows.index.duplicated(keep="last")]
        keys = [name for name in (KEY[0], self.subject) if name in rows]
        # A location's new row starts as a copy of the row for all locations.
        new = rows.loc[~rows.index.isin(whole.index), keys]
        shared = whole[general[whole.index] & ~whole.index.duplicated()].drop(columns=keys, errors="ignore")
        seeded = shared.set_axis(item[shared.index]).reindex(item[new.index]).set_axis(new.index)
        whole = _stacked([whole, new.join(seeded)])
        everywhere = rows[general[rows.index]].pipe(lambda part: part.set_axis(item[part.index]))
        older = self._listed_by[whole.index] < number
        for name in rows.columns.drop(keys):
            cells = everywhere[name].reindex(item[whole.index]).where(older).reset_index(drop=True)
            cells = rows[name].reindex(whole.index).reset_index(drop=True).fillna(cells)
            was = whole[name].reset_index(drop=True) if name in whole else cells
            was, cells = _alike([was, cells])
            whole[name] = cells.fillna(was).array
        if closures.empty:
            return whole
        # A supplier has a row for each closure.
        terms = whole[~whole.index.duplicated()].drop(columns=CLOSURE, errors="ignore")
        return _stacked([whole.drop(index=closures.index), closures.join(terms)])


def master_list(delivered: Delivered, deliveries: Sequence[Delivery], subject: str) -> MasterList:
    """What a run of files about each `subject`, "item" or "supplier", comes to."""
    found = MasterList(delivered, subject)
    for delivery in since_last_whole(deliveries):
        found.take(delivery)
    return found


def receipts_by(delivered: Delivered, deliveries: Sequence[Delivery], day: date) -> pd.DataFrame | None:
    """Those received by a day. Files add up, but a receipt counts only as often as the file that has it most often."""
    if not deliveries:
        return None
    rows = _stacked([delivered.rows(one).assign(delivery=one.delivery) for one in deliveries]).reset_index(drop=True)
    facts = [name for name in rows if name != "delivery"]
    again = rows.groupby(list(rows), dropna=False, observed=True).cumcount()
    rows = rows[~rows[facts].assign(again=again).duplicated()]
    return rows.loc[rows["received"] <= pd.Timestamp(day), facts].reset_index(drop=True)


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    parts = [part.copy(deep=False) for part in parts]
    for name in {name for part in parts for name in part}:
        having = [part for part in parts if name in part]
        for part, column in zip(having, _alike([part[name] for part in having]), strict=True):
            part[name] = column
    return pd.concat(parts)


def _alike(columns: list[pd.Series]) -> list[pd.Series]:
    """Columns of one type. One file may hold as numbers what another holds as text."""
    filled = [column for column in columns if column.notna().any()] or columns
    if len({column.dtype.kind for column in filled}) == 1 and filled[0].dtype.kind != "O":
        return [column.astype(filled[0].dtype) if column.isna().all() else column for column in columns]
    return [
        (column.map("{:.15g}".format, na_action="ignore") if column.dtype.kind == "f" else column).astype("str")
        for column in columns
    ]
