"""The items, suppliers and receipts in force."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from aid_core.assembly.delivered import Delivered
from aid_core.assembly.matching import EVERYWHERE
from aid_core.domain.catalogue import field_of, headers_of, supplier_keys
from aid_core.domain.deliveries import Delivery

CLOSURE = ["closed_from", "closed_to"]
_KEY = ["_place", "_subject"]


@dataclass(frozen=True)
class Layer:
    """A file that is in force, but at the locations where it has `ended`. Its first version came in batch `since`."""

    delivery: Delivery
    since: int
    ended: frozenset[str] = frozenset()


def layers_of(deliveries: Sequence[Delivery]) -> list[Layer]:
    """What is left of a run of files, once those that replace have taken their places."""
    layers: list[Layer] = []
    for new in deliveries:
        named, kept, since = frozenset(new.locations or [EVERYWHERE]), [], new.batch
        for layer in layers:
            if new.replaces(layer.delivery):
                since, layer = min(since, layer.since), replace(layer, ended=layer.ended | named)
                is_version = new.is_namesake(layer.delivery) and new.replaced is None
                is_bounded = new.scope == "locations" and EVERYWHERE not in named and not is_version
                if not is_bounded or layer.ended.issuperset(layer.delivery.locations or [EVERYWHERE]):
                    continue
            kept.append(layer)
        layers = [*kept, Layer(new, since)]
    return layers


def master_rows(delivered: Delivered, layers: Sequence[Layer], subject: str) -> pd.DataFrame | None:
    """The rows about each `subject`, "item", "supplier" or "location": each cell from the last file that fills it.

    A row without a location fills the gaps of those with one, and corrects them too, unless they came as exceptions
    to a list without locations.
    """
    if len(layers) < 2:
        return delivered.rows(layers[0].delivery) if layers else None
    parts: list[pd.DataFrame] = []
    for position, layer in enumerate(layers):
        rows = _under_known_headers(delivered.rows(layer.delivery), parts)
        place, names = rows["location"].astype("str"), rows[subject].astype("str")
        keys = {"_place": place, "_subject": supplier_keys(names) if subject == "supplier" else names}
        parts.append(rows.assign(**keys, _layer=position, _since=layer.since)[~place.isin(layer.ended)])
    rows = _stacked(parts).reset_index(drop=True)
    is_general = rows["_place"] == EVERYWHERE
    general_since = rows["_subject"].map(rows[is_general].groupby("_subject")["_since"].min())
    terms = rows.drop(columns=CLOSURE, errors="ignore").assign(
        _is_exception=~is_general & (rows["_since"] >= general_since)
    )
    spread = terms[is_general].drop(columns="_place").merge(terms.loc[~is_general, _KEY].drop_duplicates())
    terms = pd.concat([spread, terms]).sort_values(["_is_exception", "_layer"], kind="stable")
    merged = terms.groupby(_KEY, as_index=False).last().assign(location=lambda rows: rows["_place"])
    if set(CLOSURE) <= set(rows):
        # A supplier has a row for each closure, and the last file that gives any gives them all.
        closures = rows.dropna(subset=CLOSURE)
        closures = closures[closures["_layer"] == closures.groupby(_KEY)["_layer"].transform("max")]
        merged = merged.merge(closures[_KEY + CLOSURE], how="left")
    return merged.drop(columns=[*_KEY, "_layer", "_since", "_is_exception"])


def receipt_rows(delivered: Delivered, deliveries: Sequence[Delivery]) -> pd.DataFrame:
    """The rows of one file or more, each with the first `delivery` that had it.

    Files add up, but a receipt counts only as often as the file that has it most often.
    """
    parts = [delivered.rows(one).assign(delivery=one.delivery) for one in deliveries]
    rows = _stacked(parts).reset_index(drop=True)
    # A file that an earlier release read has fewer columns, and is compared by those.
    shared = [name for name in rows if name != "delivery" and all(name in part for part in parts)]
    again = rows.groupby([*shared, "delivery"], dropna=False, observed=True).cumcount()
    return rows[~rows[shared].assign(again=again).duplicated()].reset_index(drop=True)


def _under_known_headers(rows: pd.DataFrame, earlier: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The rows, with each field under the header that the earlier files use for it, so that it corrects theirs."""
    known = list(dict.fromkeys(name for part in earlier for name in part))
    for field in {found[0] for name in rows if (found := field_of(name))}:
        own, theirs = headers_of(field, rows)[0], headers_of(field, known)
        if theirs and theirs[0] not in rows:
            rows = rows.rename(columns={own: theirs[0]})
    return rows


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
