"""Shares out a source's stock. Each pack goes where it is expected to save most."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray, IntArray
from aid_core.inventory.lots import SLACK, tidy
from aid_core.inventory.shortfalls import Shortfalls

# A large request is weighed in at most so many parts.
PARTS = 48


@dataclass(frozen=True)
class Claims:
    """One value for each claim on a source.

    Attributes:
        step, least: What it gets is nothing, or a multiple of `step` that is at least `least`.
        shortfalls: What it loses if it gets nothing.
        shortage, holding: What a unit saves if it sells, and costs if it does not.
    """

    source: IntArray
    requested: FloatArray
    step: FloatArray
    least: FloatArray
    shortfalls: Shortfalls
    shortage: FloatArray
    holding: FloatArray


def allocate(claims: Claims, available: FloatArray, least_chance: FloatArray) -> FloatArray:
    """What each claim gets of its source's stock. A pack that is less likely to sell than its claim's limit stays."""
    asked = np.bincount(claims.source, claims.requested, len(available))
    is_rationed = ((asked > available)[claims.source] | (least_chance > 0)) & (claims.requested > 0)
    parts = _parts(claims, np.flatnonzero(is_rationed))
    parts = parts[parts["chance"] >= least_chance[parts["claim"]]]
    parts = parts.sort_values(["source", "gain", "fullness"], ascending=[True, False, True], kind="stable")
    given, left = np.where(is_rationed, 0, claims.requested), available + 1e-9
    while len(parts):
        claim, source, units = (parts[name].to_numpy() for name in ("claim", "source", "units"))
        room = left[source] - (parts.groupby("source")["units"].cumsum().to_numpy() - units)
        step = claims.step[claim]
        taken = np.clip(np.floor(room / step + SLACK / 100) * step, 0, units)
        # The first part that does not fit is the last that its claim gets. Smaller packs behind it may still fit.
        is_cut = (taken < units * (1 - 1e-9)) & (room >= 0)
        taken[is_cut & parts["is_first"].to_numpy() & (taken < claims.least[claim] * (1 - 1e-9))] = 0
        given += np.bincount(claim, taken, len(given))
        left -= np.bincount(source, taken, len(left))
        parts = parts[(room < 0) & ~np.isin(claim, claim[is_cut]) & (step <= left[source])]
    return tidy(np.minimum(given, claims.requested))


def _parts(claims: Claims, rows: IntArray) -> pd.DataFrame:
    """Each request in whole packs, with each part's `chance` that a unit of it sells, and its `gain` by the unit."""
    requested, step = claims.requested[rows], claims.step[rows]
    size = np.maximum(np.ceil(requested / step / PARTS - SLACK), 1) * step
    first = np.minimum(np.maximum(size, claims.least[rows]), requested)
    number = 1 + np.ceil((requested - first) / size - SLACK).astype(np.intp)
    at = np.repeat(np.arange(len(rows)), number)
    turn = np.arange(len(at)) - np.repeat(number.cumsum() - number, number)
    total = np.minimum(first[at] + turn * size[at], requested[at])
    saved = np.empty(len(at))
    for one in range(number.max(initial=0)):
        saved[turn == one] = claims.shortfalls.take(rows[number > one]).saved(total[turn == one])
    units, gained = (np.where(turn > 0, np.diff(running, prepend=0), running) for running in (total, saved))
    # Rounding must neither break ties nor put a claim's later part before an earlier one.
    claim, chance = rows[at], pd.Series(gained / units).round(6).groupby(at).cummin().to_numpy()
    return pd.DataFrame(
        {
            "claim": claim,
            "source": claims.source[claim],
            "units": units,
            "is_first": turn == 0,
            "chance": chance,
            "gain": claims.shortage[claim] * chance - claims.holding[claim] * (1 - chance),
            "fullness": (total - units / 2) / requested[at],
        }
    )
