"""The kinds of input, and the grains that dated input comes in."""

from typing import Literal, get_args

Kind = Literal["sales", "availability", "promotions", "calendar", "items", "inventory", "open-orders", "overrides"]
Grain = Literal["day", "week", "month"]

KINDS: tuple[Kind, ...] = get_args(Kind)
# These accumulate over deliveries. A file of any other kind replaces the last one.
DATED_KINDS: tuple[Kind, ...] = ("sales", "availability", "promotions")
