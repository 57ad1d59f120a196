"""Each kind of input, declared once."""

from dataclasses import dataclass
from typing import Literal

# The name of a kind, as in `KINDS`.
Kind = str


@dataclass(frozen=True)
class KindSpec:
    """A kind of input. Its flag, inbox folder, asset, API keyword and row in the manual follow from this.

    Attributes:
        summary: What it holds, for `--help` and the asset's page.
        columns: Its columns beyond `location, item`, for the manual; `repeats` says what rows for the same key do.
        used_by: The stages whose results it changes directly.
        timing: "dated" rows accumulate over deliveries. Otherwise a file is a list, which
            describes either the "week" in which it came or "all time".
        values: The roles in `reading.vocabulary` of the headers that can hold its value, in order of preference.
        date: The column of its tidy rows that holds a date, if there is one; `date_required` if no row may lack it.
        known_ahead: Its dates may lie after the as-of week, and a plan sees those too.
        has_items: Its rows are about items.
        may_be_empty: A header alone says that there are none.
    """

    name: Kind
    summary: str
    columns: str
    repeats: str
    used_by: tuple[str, ...]
    timing: Literal["dated", "week", "all time"]
    values: tuple[str, ...] = ()
    date: str | None = None
    date_required: bool = False
    known_ahead: bool = False
    has_items: bool = True
    may_be_empty: bool = False

    @property
    def keyword(self) -> str:
        """Its name as an identifier: the API's keyword, and the asset's key."""
        return self.name.replace("-", "_")


_DECLARED = (
    KindSpec(
        "sales",
        "Units sold, by date.",
        columns="`date, quantity`",
        repeats="Add up. Returns are negative.",
        used_by=("weekly_sales",),
        timing="dated",
        values=("quantity",),
        date="date",
        date_required=True,
    ),
    KindSpec(
        "availability",
        "Whether there was stock, by date.",
        columns="`date`, and `in_stock` or `on_hand`",
        repeats="In stock if any row says so.",
        used_by=("stockout_flags",),
        timing="dated",
        values=("in_stock", "on_hand"),
        date="date",
        date_required=True,
    ),
    KindSpec(
        "promotions",
        "Promotions and prices, by date, future weeks too.",
        columns="`date`, or `from` and `to`; any columns of numbers or yes and no. With none, each row is a promotion.",
        repeats="Are averaged.",
        used_by=("features",),
        timing="dated",
        date="date",
        date_required=True,
        known_ahead=True,
    ),
    KindSpec(
        "calendar",
        "Events, by date.",
        columns="No item. `date`, or `from` and `to`; `event`. An empty location means everywhere.",
        repeats="Are all kept.",
        used_by=("features",),
        timing="all time",
        values=("event",),
        date="date",
        date_required=True,
        known_ahead=True,
        has_items=False,
        may_be_empty=True,
    ),
    KindSpec(
        "items",
        "Items' attributes and policy settings.",
        columns="Any `[policy]` setting, with times in weeks. Other columns are attributes to learn from.",
        repeats="Must agree on the settings.",
        used_by=("features", "order_levels"),
        timing="all time",
    ),
    KindSpec(
        "inventory",
        "Counts of the stock on hand.",
        columns="`on_hand`; optionally `date`, without which it is the end of the last week of sales. Stock below "
        "zero counts as none.",
        repeats="Add up.",
        used_by=("stockout_flags", "orders"),
        timing="week",
        values=("on_hand", "quantity", "in_stock"),
    ),
    KindSpec(
        "open-orders",
        "Orders that have not arrived, with their due dates.",
        columns="`due, quantity`. A header alone means none.",
        repeats="Add up.",
        used_by=("orders",),
        timing="week",
        values=("on_order", "quantity"),
        date="due",
        date_required=True,
        known_ahead=True,
        may_be_empty=True,
    ),
    KindSpec(
        "placed-orders",
        "Orders that were placed, as suggested or as a buyer changed them.",
        columns="`quantity`; optionally `due`, `purchase_order`",
        repeats="Add up.",
        used_by=("orders",),
        timing="week",
        values=("on_order", "quantity"),
        date="due",
        known_ahead=True,
        may_be_empty=True,
    ),
    KindSpec(
        "suppliers",
        "Suppliers' terms, minimums, order days and closures.",
        columns="No item. `supplier`; optionally any `[policy]` setting, `lead_time_days`, `min_order_value`, "
        "`next_order`, `closed_from`, `closed_to`",
        repeats="Must agree.",
        used_by=("order_levels", "orders"),
        timing="all time",
        has_items=False,
    ),
    KindSpec(
        "receipts",
        "When past orders were placed and received, to learn lead times from.",
        columns="`supplier` or `item`; `ordered, received`",
        repeats="Are all kept.",
        used_by=("order_levels",),
        timing="all time",
        has_items=False,
    ),
    KindSpec(
        "overrides",
        "A planner's own forecasts, stockouts and levels.",
        columns="Any of `date, forecast`, `date, in_stock` and `order_up_to`, with or without a `date`; "
        "`until`, `reason`.",
        repeats="Must agree.",
        used_by=("stockout_flags", "forecasts", "order_levels"),
        timing="week",
        date="date",
        known_ahead=True,
        may_be_empty=True,
    ),
)

# In the order in which files that come together are taken in.
KINDS: dict[Kind, KindSpec] = {kind.name: kind for kind in _DECLARED}
DATED_KINDS: tuple[Kind, ...] = tuple(name for name, kind in KINDS.items() if kind.timing == "dated")
