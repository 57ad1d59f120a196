"""What a file means for the files before it: it may be a copy of one, or leave nothing to do about a held one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from aid_core.assembly.supply.count_doubts import FEWEST_UNCHANGED
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import DATED_KINDS, KINDS
from aid_core.domain.panel import KEY, Panel
from aid_core.domain.problems import Issue, some_of
from aid_core.reading import Reading
from aid_core.reading.values.identifiers import likeness
from aid_core.store.warehouse.delivered import StoredDeliveries

# A list is compared row by row with so many before it. Older ones are known only if their bytes are the same.
COMPARED = 6
# A mended file may lack a few of the held one's series.
MOST = 0.9


@dataclass(frozen=True)
class Repeats:
    """Judges a delivery against the earlier ones."""

    stored: StoredDeliveries

    def judge(self, delivery: Delivery, reading: Reading, history: Panel | None) -> tuple[Delivery, list[Issue]]:
        """Older content is held if it would undo a later delivery. A copy of a list that is in force is set aside."""
        rows = reading.rows
        if rows.empty or delivery.kind == "receipts":
            return delivery, []
        earlier = [one for one in self.stored.deliveries(delivery.kind, "accepted") if one.delivery < delivery.delivery]
        if delivery.kind in DATED_KINDS:
            own = [one for one in earlier if one.source == delivery.source]
            twins = [one for one in own if one.digest == delivery.digest]
            later = [one for one in own if twins and one.delivery > twins[-1].delivery and one.overlaps(delivery)]
            undone = self.stored.warehouse.observations.would_undo(delivery, rows, own, later) if later else []
            return _held(delivery, twins[-1], undone) if undone else (delivery, [])
        twins = self._twins(delivery, rows, earlier)
        if not twins or delivery.mode_from == "command":
            return delivery, []
        if history and _may_be_chance(delivery, rows, earlier, history):
            message = (
                f"{delivery.name} holds the same as {twins[0].name} (delivery {twins[0].delivery}). With so few rows "
                f"that may be chance, so it is used. If it is an old export, run `aid withdraw {delivery.delivery}`."
            )
            return delivery, [Issue("warning", "unchanged_count", message)]
        later = [one for one in earlier if one.delivery > twins[0].delivery and one not in twins]
        if clash := next((one for one in reversed(later) if self._clashes(twins[0], rows, one)), None):
            return _held(delivery, twins[0], [clash])
        message = (
            f"{delivery.name} holds the same as {twins[0].name} (delivery {twins[0].delivery}), so it is not taken "
            f"for a new one. If it is new, and nothing has changed, run `aid accept {delivery.delivery}`."
        )
        issues = [Issue("warning", "copied_list", message)] if delivery.kind in ("inventory", "open-orders") else []
        effect = f"the same as {twins[0].name}, so it changes nothing"
        return replace(delivery, state="superseded", effect=effect), issues

    def settled_by(self, delivery: Delivery, history: Panel | None) -> list[Delivery]:
        """The held and refused files about which a person need now do nothing."""
        waiting = self.stored.warehouse.deliveries.find("held", "refused")
        return [one for one in waiting if one.delivery < delivery.delivery and self._settles(delivery, one, history)]

    def _twins(self, delivery: Delivery, rows: pd.DataFrame, earlier: list[Delivery]) -> list[Delivery]:
        """The files that between them hold all of this one."""
        if same := [one for one in earlier if one.digest == delivery.digest]:
            return same[-1:]
        digests = _location_digests(rows)
        places = set(digests)
        near = _covering(earlier, places)
        by_location = delivery.kind in ("inventory", "open-orders")
        found: dict[str, Delivery] = {}
        for one in _latest(near, places if by_location else set()):
            if by_location or one.row_count == len(rows):
                theirs = _location_digests(self.stored.rows(one))
                found |= {place: one for place in digests if theirs.get(place) == digests[place]}
        twins = {one.delivery: one for one in found.values()} if found.keys() == places else {}
        return [twins[number] for number in sorted(twins)]

    def _clashes(self, twin: Delivery, rows: pd.DataFrame, later: Delivery) -> bool:
        if twin.kind == "placed-orders" and twin.as_of != later.as_of:
            return False
        if twin.kind == "overrides" or not KINDS[twin.kind].has_items or not later.row_count:
            return True
        theirs = self.stored.rows(later)
        if twin.kind == "items":
            return bool(rows["item"].isin(theirs["item"].unique()).any())
        if twin.kind == "open-orders" and twin.as_of != later.as_of:
            return bool(rows["location"].isin(theirs["location"].unique()).any())
        return bool(_series(rows).isin(_series(theirs)).any())

    def _settles(self, delivery: Delivery, held: Delivery, history: Panel | None) -> bool:
        if delivery.digest == held.digest:
            return delivery.state != "refused" or delivery.kind == held.kind
        if delivery.state != "accepted" or (delivery.kind, delivery.source) != (held.kind, held.source):
            return False
        dated = delivery.kind in DATED_KINDS
        if delivery.is_namesake(held) and (not dated or not held.span or delivery.overlaps(held)):
            return True
        if delivery.kind in ("overrides", "calendar"):
            return True
        if held.state == "refused":
            # Nothing is known of its rows, so only a list for every location is sure to stand in for it.
            places = set(delivery.locations or ["all"])
            locations = history.keys["location"].unique() if history else []
            series = int((history.sales[:, -1] > 0).sum()) if history else 0
            is_whole = delivery.kind != "inventory" or (delivery.row_count or 0) >= MOST * series
            everywhere = (places == {"all"} or places >= set(locations)) and is_whole
            return everywhere and delivery.batch > held.batch and KINDS[delivery.kind].snapshot
        if not KINDS[delivery.kind].has_items:
            return False
        later = [
            one
            for one in self.stored.deliveries(held.kind, "accepted")
            if one.delivery > held.delivery and one.source == held.source and (not dated or _spans(one, held))
        ]
        if delivery.delivery not in [one.delivery for one in later]:
            return False
        if delivery.kind == "open-orders" and (delivery.as_of is None or delivery.as_of != held.as_of):
            return delivery.batch > held.batch and set(held.locations or ()) <= set(delivery.locations or ())
        covered = pd.concat([self.stored.rows(one)[KEY].drop_duplicates().astype(str) for one in later])
        return bool(_series(self.stored.rows(held), True).isin(_series(covered, True)).mean() >= MOST)


def _may_be_chance(count: Delivery, rows: pd.DataFrame, earlier: list[Delivery], history: Panel) -> bool:
    """Whether an undated count is that of a tiny location in a larger chain, and its first for the week."""
    if count.kind != "inventory" or count.last_date or len(rows) >= FEWEST_UNCHANGED:
        return False
    places = set(rows["location"].astype(str))
    near = _covering(earlier, places)
    size = int(history.keys["location"].isin(places).sum())
    return 0 < size < FEWEST_UNCHANGED <= len(history) - size and all(
        one.as_of and one.as_of < history.as_of for one in near
    )


def _covering(lists: list[Delivery], places: set[str]) -> list[Delivery]:
    """The lists that may have rows for any of `places`."""
    return [one for one in lists if one.locations is None or not places.isdisjoint(one.locations)]


def _latest(lists: list[Delivery], places: set[str]) -> list[Delivery]:
    """The last `COMPARED` lists, and before those the last that names each of `places`."""
    last = {place: one.delivery for one in lists for place in one.locations or () if place in places}
    return [one for one in lists[:-COMPARED] if one.delivery in last.values()] + lists[-COMPARED:]


def _location_digests(rows: pd.DataFrame) -> dict[str, int]:
    """Equal for a location where two lists hold the same rows, however they were sorted or saved."""
    if rows.empty:
        return {}
    filled = rows.dropna(axis="columns", how="all")
    filled = filled.astype(dict.fromkeys(filled.select_dtypes("datetime"), "datetime64[s]"))
    hashes = pd.util.hash_pandas_object(filled[sorted(filled)], index=False)
    sums = hashes.groupby(rows["location"].astype("str").fillna("all")).sum()
    return {place: hash((int(total), *sorted(filled))) for place, total in sums.items()}


def _spans(delivery: Delivery, held: Delivery) -> bool:
    return bool(held.span) and held.span[0] in delivery.span and held.span[-1] in delivery.span


def _series(rows: pd.DataFrame, however_spelt: bool = False) -> pd.MultiIndex:
    keys = rows[KEY].drop_duplicates().astype(str)
    return pd.MultiIndex.from_arrays([likeness(pd.Index(keys[name])) if however_spelt else keys[name] for name in KEY])


def _held(delivery: Delivery, twin: Delivery, undone: Sequence[Delivery]) -> tuple[Delivery, list[Issue]]:
    message = (
        f"{delivery.name}: it holds the same as {twin.name} (delivery {twin.delivery}), and would undo "
        f"{some_of(one.name for one in undone)}, which came after that. Check that it is not an old export."
    )
    return replace(delivery, state="held"), [Issue("error", "old_content", message)]
