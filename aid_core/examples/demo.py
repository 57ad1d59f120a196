"""A made-up grocer's exports, for the demo, for tests and for benchmarks of any size."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray
from aid_core.domain.kinds import Kind
from aid_core.domain.periods import QUARTER, WEEK, YEAR

LAST_WEEK = np.datetime64("2025-10-27")
PLANNED_WEEKS = QUARTER
TOWNS = ("Harbour", "Market Square", "Northgate", "Old Town", "Riverside", "Station")
STYLES = ("Classic", "Organic", "Value", "Local", "Finest")
FESTIVE_DAYS = {"12-22": "Christmas rush", "06-21": "Midsummer fair"}

# Weekly demand is `rate` on average. Only a share `occurs` of weeks see a customer, and `spread` is the relative
# standard deviation of what they want. `peak` is the week of the year in which a `season`al swing is highest.
FAMILIES = pd.DataFrame(
    [
        ("Chilled", "Milk", 1.4, False, 45.0, 1.00, 0.16, 0.05, 2),
        ("Pantry", "Tea", 3.2, False, 1.6, 1.00, 0.35, 0.35, 2),
        ("Produce", "Apples", 2.6, True, 28.0, 1.00, 0.16, 0.25, 41),
        ("Pantry", "Mustard", 2.1, False, 0.9, 1.00, 0.35, 0.25, 28),
        ("Drinks", "Sparkling wine", 9.5, False, 5.0, 0.45, 0.30, 0.30, 51),
        ("Household", "Candles", 4.0, False, 1.1, 1.00, 0.45, 0.55, 49),
        ("Chilled", "Blue cheese", 19.0, True, 1.2, 1.00, 1.10, 0.15, 51),
        ("Pantry", "Honey", 5.5, False, 2.2, 1.00, 0.35, 0.20, 4),
        ("Chilled", "Ice cream", 4.2, False, 11.0, 1.00, 0.25, 0.60, 29),
        ("Household", "Batteries", 6.0, False, 0.6, 1.00, 0.45, 0.15, 51),
        ("Chilled", "Roasting joint", 16.0, True, 2.4, 0.50, 0.22, 0.20, 51),
        ("Pantry", "Spices", 2.4, False, 0.7, 1.00, 0.40, 0.15, 48),
        ("Drinks", "Cordial", 3.0, False, 1.8, 1.00, 0.35, 0.40, 28),
    ],
    columns=["department", "family", "price", "weighed", "rate", "occurs", "spread", "season", "peak"],
)


def generate_retailer(
    locations: int = 3, items: int = 40, weeks: int = 130, seed: int = 0, kinds: Collection[Kind] | None = None
) -> dict[Kind, pd.DataFrame]:
    """A grocer's files as long frames: sales, items, promotions, calendar, inventory and open orders.

    Sales have a row for every location, item and week. They hold all six kinds of demand, seasons, promotions,
    stockouts, launches and discontinued items. `kinds` limits which frames are built, and changes none of them.
    """
    grocer = Grocer(locations, items, weeks, seed)
    builders: dict[Kind, Callable[[], pd.DataFrame]] = {
        "sales": grocer.sales,
        "items": grocer.items,
        "promotions": grocer.promotions,
        "calendar": grocer.calendar,
        "inventory": grocer.inventory,
        "open-orders": grocer.open_orders,
    }
    return {kind: build() for kind, build in builders.items() if kinds is None or kind in kinds}


@dataclass(frozen=True)
class _Shop:
    """One location: items x weeks of expected and real demand and of empty shelves, and the stock at the end."""

    rate: FloatArray
    demand: FloatArray
    empty: BoolArray
    on_hand: FloatArray
    on_order: FloatArray


class Grocer:
    """The range and the promotion plan are the chain's; demand and empty shelves are each shop's own."""

    def __init__(self, locations: int, items: int, weeks: int, seed: int) -> None:
        self.seed, self.weeks = seed, weeks
        self.dates: DateArray = LAST_WEEK + WEEK * np.arange(1 - weeks, PLANNED_WEEKS + 1)
        self.locations = [_numbered(TOWNS[shop % len(TOWNS)], shop // len(TOWNS)) for shop in range(locations)]
        random = np.random.default_rng([seed, 0])
        self.range = _range(items, weeks, random)
        self.discount = _discounts(items, len(self.dates), random) * self._listed(len(self.dates))

    def sales(self) -> pd.DataFrame:
        series = np.arange(len(self.locations) * len(self.range), dtype=np.int32)
        return self.rows(
            series.repeat(self.weeks),
            date=np.tile(self.dates[: self.weeks].astype("datetime64[s]"), len(series)),
            quantity=np.concatenate([(shop.demand * ~shop.empty).ravel() for shop in self.shops]),
        )

    def items(self) -> pd.DataFrame:
        columns = ("name", "department", "family", "price")
        values = {name: np.tile(self.range[name].to_numpy(), len(self.locations)) for name in columns}
        return self.rows(np.arange(len(values["name"])), **values)

    def promotions(self) -> pd.DataFrame:
        item, week = np.nonzero(self.discount)
        shops = len(self.locations)
        return self.rows(
            (np.arange(shops)[:, None] * len(self.range) + item).ravel(),
            date=np.tile(self.dates[week].astype("datetime64[s]"), shops),
            promotion=np.ones(len(item) * shops, np.int8),
            discount=np.tile(self.discount[item, week], shops),
        )

    def calendar(self) -> pd.DataFrame:
        days = pd.date_range(self.dates[0], self.dates[-1] + 6, unit="s")
        events = pd.DataFrame({"date": days, "event": days.strftime("%m-%d").map(FESTIVE_DAYS)})
        return events.dropna().reset_index(drop=True)

    def inventory(self) -> pd.DataFrame:
        on_hand = np.concatenate([shop.on_hand for shop in self.shops])
        return self.rows(np.arange(len(on_hand)), on_hand=on_hand)

    def open_orders(self) -> pd.DataFrame:
        on_order = np.concatenate([shop.on_order for shop in self.shops])
        series = np.flatnonzero(on_order)
        due = np.full(len(series), LAST_WEEK + WEEK, "datetime64[s]")
        return self.rows(series, due=due, quantity=on_order[series])

    def rows(self, series: IntArray, **columns: np.ndarray) -> pd.DataFrame:
        """A frame with the location and item of each numbered series."""
        keys = {
            "location": pd.Categorical.from_codes(series // len(self.range), self.locations),
            "item": pd.Categorical.from_codes(series % len(self.range), self.range["item"]),
        }
        return pd.DataFrame(keys | columns, copy=False)

    def _each(self, name: str) -> np.ndarray:
        return self.range[name].to_numpy()[:, None]

    def _listed(self, weeks: int) -> BoolArray:
        return (np.arange(weeks) >= self._each("launch")) & (np.arange(weeks) < self._each("withdrawal"))

    @cached_property
    def shops(self) -> list[_Shop]:
        dates = self.dates[: self.weeks]
        week_of_year = (dates - dates.astype("datetime64[Y]")) / WEEK
        season = np.exp(self._each("season") * np.cos(2 * np.pi * (week_of_year - self._each("peak")) / YEAR))
        trend = np.exp(self._each("growth") * np.linspace(-1, 1, self.weeks))
        event_weeks = (self.calendar()["date"].to_numpy() - dates[0]) // WEEK
        lift = (1 + 4 * self.discount[:, : self.weeks]) * (1 + 0.35 * np.isin(np.arange(self.weeks), event_weeks))
        rate = self._each("rate") * season * trend * lift * self._listed(self.weeks)
        return [self._shop(rate, np.random.default_rng([self.seed, 1, shop])) for shop in range(len(self.locations))]

    def _shop(self, chain_rate: FloatArray, random: np.random.Generator) -> _Shop:
        shape, weighed, spread = chain_rate.shape, self._each("weighed"), self._each("spread")
        rate = chain_rate * random.lognormal(0, 0.25) * random.lognormal(0, 0.2, (shape[0], 1))
        size = rate / self._each("occurs") * (random.random(shape) < self._each("occurs"))
        by_weight = (size * np.maximum(random.normal(1, spread, shape), 0)).round(2)
        counted = random.poisson(size * random.gamma(spread**-2, spread**2, shape))
        empty = _empty_shelves(shape[0], shape[1], random)
        usual = rate[:, -8:].mean(axis=1)
        on_hand = (usual + np.sqrt(usual)) * random.uniform(0.3, 1.8, len(usual)) * ~empty[:, -1]
        on_order = usual * random.uniform(0.5, 1.4, len(usual)) * (rate[:, -1] > 0)
        return _Shop(
            rate=rate,
            demand=np.where(weighed, by_weight, counted),
            empty=empty,
            on_hand=np.where(weighed[:, 0], on_hand.round(1), on_hand.round()),
            on_order=on_order.round(),
        )


def _range(items: int, weeks: int, random: np.random.Generator) -> pd.DataFrame:
    number = np.arange(items)
    chosen = FAMILIES.iloc[number % len(FAMILIES)].reset_index(drop=True)
    names = [
        _numbered(f"{STYLES[variant % len(STYLES)]} {family.lower()}", variant // len(STYLES))
        for family, variant in zip(chosen["family"], (number // len(FAMILIES)).tolist(), strict=True)
    ]
    # Launches and withdrawals go by position, so that even a small range has some of each.
    return chosen.assign(
        item=(number + 1001).astype(str),
        name=names,
        price=(chosen["price"] * random.lognormal(0, 0.2, items)).round(1) + 0.09,
        rate=chosen["rate"] * random.lognormal(0, 0.4, items),
        growth=random.normal(0, 0.15, items),
        launch=np.where(number % 8 == 7, weeks * random.uniform(0.3, 0.97, items), 0).astype(int),
        withdrawal=np.where(number % 16 == 8, weeks * random.uniform(0.6, 0.9, items), np.inf),
    ).round({"price": 2})


def _discounts(items: int, weeks: int, random: np.random.Generator) -> FloatArray:
    promoted = random.random((items, weeks)) < random.choice([0, 0.04, 0.08], (items, 1))
    return random.choice([0.1, 0.2, 0.3], (items, weeks)) * promoted


def _empty_shelves(items: int, weeks: int, random: np.random.Generator) -> BoolArray:
    """About one spell in two years, of one to six weeks; one item in twenty is also out at the end."""
    week = np.arange(weeks)
    length = random.integers(1, 7, (items, weeks)) * (random.random((items, weeks)) < 0.01)
    still_out = random.integers(2, 5, (items, 1)) * (random.random((items, 1)) < 0.05)
    return (np.maximum.accumulate(week + length, axis=1) > week) | (week >= weeks - still_out)


def _numbered(name: str, repeat: int) -> str:
    return f"{name} {repeat + 1}" if repeat else name
