"""How one chain goes about its week. No habit is a mishap, so each must have a quiet routine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

KINDS = ("lists", "receives", "counts")
# The share of figures that are miscounted, and the share of the stock that goes missing in a day.
NOISES = ((0.0, 0.0), (0.03, 0.0005), (0.1, 0.001), (0.3, 0.003))


def pick(random: np.random.Generator, *choices: Any) -> Any:
    return choices[random.integers(len(choices))]


@dataclass(frozen=True)
class Habits:
    kind: str
    places: bool  # Whether the buyers record their orders with `aid place`.
    receipts: str | None  # "dated" is `aid receive --on`, "undated" is `aid receive`, and "file" is an export.
    receipt_lag: int  # The most days that a receipt waits to be typed in.
    numbered: bool  # Whether lists and edited orders carry order numbers.
    replaces: str | None  # How the list is said to be complete: by its "source", or by the "flag" --mode.
    daily_sales: bool
    dated_counts: bool
    count_days: tuple[int, ...]  # Each shop's weekday, with Monday as 0.
    count_every: int  # Weeks.
    zero_rows: bool
    file_per_shop: bool
    same_name: bool
    export_day: int
    buying_days: tuple[int, int]
    miscounts: float
    shrinkage: float
    always: bool  # Whether people keep the answers that hold for every week.
    warehouse: bool  # Whether the last location is one, which supplies the others with most of their goods.

    @classmethod
    def draw(cls, seed: int, shops: int) -> "Habits":
        """Consecutive seeds take the kinds of shop, their ways with orders and the levels of noise in turn."""
        random, kind = np.random.default_rng([seed, 0]), KINDS[seed % len(KINDS)]
        dated, per_shop = pick(random, True, True, False), pick(random, True, False)
        weekdays = pick(random, random.integers(7, size=shops), np.full(shops, random.integers(7)))
        export_day = pick(random, 0, 0, 0, 1, 2)
        first, second = (pick(random, export_day, int(random.integers(export_day, 6))) for _ in range(2))
        miscounts, shrinkage = NOISES[seed % len(NOISES)]
        return cls(
            kind=kind,
            places=kind != "lists" or seed // 3 % 2 == 1,
            receipts=("dated", "undated", "file")[seed // 3 % 3] if kind == "receives" else None,
            receipt_lag=pick(random, 0, 4),
            numbered=kind == "receives" or seed // 6 % 2 == 0,
            replaces=pick(random, None, "source", "flag") if kind == "lists" and not per_shop else None,
            daily_sales=pick(random, True, False),
            dated_counts=dated,
            count_days=tuple(weekdays.tolist()) if dated else (6,) * shops,
            count_every=pick(random, 1, 1, 1, 1, 1, 2),
            zero_rows=pick(random, True, True, False),
            file_per_shop=per_shop,
            same_name=pick(random, True, False),
            export_day=export_day,
            buying_days=(first, second),
            miscounts=miscounts,
            shrinkage=shrinkage,
            always=pick(random, True, True, False),
            warehouse=seed % 4 == 3,
        )

    def is_count_day(self, shop: int, day: int) -> bool:
        return day % 7 == self.count_days[shop] and (day // 7 + 1) % self.count_every == 0

    def shows_by(self, shop: int, day: int) -> int:
        """The day of the first export whose count has seen what happened in a shop on `day`."""
        counted = next(later for later in range(day, day + 7 * self.count_every) if self.is_count_day(shop, later))
        # A count made early in a week may be used only once that week's sales are in.
        return counted - counted % 7 + 7 + self.export_day
