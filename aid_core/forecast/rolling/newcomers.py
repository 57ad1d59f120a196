"""Series that have not sold yet borrow from similar ones."""

import numpy as np

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.panel import Panel
from aid_core.forecast.rolling.feature_inputs import FeatureInputs
from aid_core.identify.known import MOSTLY_OUT

# The spread of a size when the level itself is a guess.
NEW_SPREAD = 0.9
# The guess so far counts as this many series of the next group.
GUESS_WEIGHT = 0.25


def borrow_for_new(estimates: FloatArray, panel: Panel, inputs: FeatureInputs) -> BoolArray:
    """Give series that are listed but unsold the estimates of similar ones, in place, and say which they are.

    `estimates` is the stack of `model.predict`, each series x weeks. Each grouping in turn draws the guess toward
    its group's mean, on a log scale. Weeks on the shelf without a sale then count against it.
    """
    new = ~inputs.history.has_sold()
    listed = panel.listed | panel.attributes.notna().any(axis=1).to_numpy(bool)
    new[new] = listed[new] | np.isnan(panel.sales[new]).all(axis=1)
    sold_lately = (inputs.history.demand[:, -panel.calendar.quarter :] > 0).any(axis=1)
    lenders = sold_lately & (estimates[0] > 0).all(axis=1)
    if not new.any() or not lenders.any():
        return np.zeros(len(panel), bool)
    logs = np.log(np.maximum(estimates[:2, lenders], 1e-30, dtype=np.float64)).transpose(1, 0, 2)
    guess = np.repeat(logs.mean(axis=0)[None], new.sum(), axis=0)
    for name in sorted(inputs.labels, key=lambda name: name != "location"):
        group = inputs.labels[name] + 1
        sums, counts = np.zeros((group.max() + 1, *logs.shape[1:])), np.bincount(group[lenders], None, group.max() + 1)
        np.add.at(sums, group[lenders], logs)
        sums[0], counts[0] = 0, 0
        guess = (sums[group[new]] + GUESS_WEIGHT * guess) / (counts[group[new], None, None] + GUESS_WEIGHT)
    chance, size = np.exp(guess).transpose(1, 0, 2)
    stocked = ((panel.in_stock[new] > MOSTLY_OUT) & (panel.sales[new] == 0)).sum(axis=1, keepdims=True)
    shrinkage = 1 / (1 + stocked * chance) ** 2
    estimates[:, new] = chance * shrinkage, size, np.full(size.shape, NEW_SPREAD)
    return new
