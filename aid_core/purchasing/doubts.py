"""Which doubts are worth a buyer's time: those that would change an order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, FloatArray
from aid_core.domain.questions import Doubt, Question


def worth_asking(
    doubts: Sequence[Doubt], orders: pd.DataFrame, levels: FloatArray, is_stocked: BoolArray
) -> tuple[list[Question], pd.Series]:
    """The questions, and for each series the text of the first that touches it, or null.

    An answer could change the order of a series that has one, or whose stock it could take below its level.
    """
    by_series = orders.set_index("row").reindex(range(len(levels)))
    position = (by_series["on_hand"] + by_series["on_order"]).fillna(0).to_numpy()
    is_needed = (by_series["unconstrained_quantity"] > 0).to_numpy()
    questions, reasons = [], np.full(len(levels), None, object)
    for doubt in reversed(doubts):
        rows, same = np.unique(doubt.rows, return_inverse=True)
        lowest = np.maximum(position[rows] + np.bincount(same, doubt.shift), 0)
        if len(touched := rows[is_stocked[rows] & (is_needed[rows] | (lowest < levels[rows]))]):
            questions.append(doubt.question)
            reasons[touched] = doubt.question.text
    return questions[::-1], pd.Series(reasons, dtype="str")
