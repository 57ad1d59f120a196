"""Series x periods arrays: the one structure that the numerical code takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from aid_core.domain.arrays import BoolArray, DateArray, FloatArray, IntArray, RowIndex, by_shard
from aid_core.domain.calendar import Calendar
from aid_core.domain.catalogue import catalogue_of
from aid_core.domain.network import Network
from aid_core.domain.periods import Grain

KEY = ["location", "item"]
# The most promotion and price columns that the default forecast learns from.
MOST_DRIVERS = 8


def _no_events() -> pd.DataFrame:
    return pd.DataFrame({"date": np.array([], "datetime64[s]"), "event": [], "location": []})


def no_kits() -> pd.DataFrame:
    return pd.DataFrame({"kit": [], "component": [], "quantity": []}).astype({"kit": "str", "component": "str"})


@cache
def _empty_catalogue() -> pd.DataFrame:
    return catalogue_of(pd.DataFrame())


@dataclass(frozen=True)
class Panel:
    """Everything known about a set of series at the end of the last period. Treat the arrays as read-only.

    Attributes:
        keys: `location, item` as text, one row for each series, sorted.
        dates: The first day of each period, with none skipped.
        sales: Series x periods, never negative, NaN where unknown. Zero before a series' first sale.
        in_stock: Series x periods: the share of the period with stock on the shelf, NaN where not given.
        net_returns: Series x periods: returns exceeded sales, so the zero there means no demand.
        attributes: One row for each series, with text or numbers under the user's own headers. It may have no columns.
        terms: One row for each series, with a column for each `[policy]` setting that `items` gives; NaN for none.
        listed: For each series, whether `items` names it.
        drivers: Promotions and prices by name, each series x periods, NaN where not given. They start with `dates`
            and may end before or after them: what is planned is known ahead.
        events: `date, event, location` by day, past and future. A null location means everywhere.
        closing_stock: Series x periods, float32: the stock at the end of each, NaN where no count tells it. None if no
            count does.
        received: Series x periods, float32: the units of orders that came in each. None if no order did.
        active: For each series, whether `items` says that it is still sold. None if it says so of none.
        short_lived: For each series, whether it keeps so briefly that expiry alone may empty its shelf. None if none.
        catalogue: One row for each series: `item_name, supplier, unit_cost, price, item_status, replaced_by`, null
            where `items` does not give them, and the location that it is `supplied_from`, or null. An empty frame
            becomes all null.
        locations: The rows of `locations`, by location. `ships` says whose sales were taken for its shipments.
        kits: `kit, component, quantity` of the kits that are made up, down to components that are bought.
        idle: How many of the days after the last are closed days for which no sales come and so no plan is made.
    """

    keys: pd.DataFrame
    dates: DateArray
    sales: FloatArray
    in_stock: FloatArray
    net_returns: BoolArray
    attributes: pd.DataFrame
    terms: pd.DataFrame
    listed: BoolArray
    grain: Grain = "week"
    drivers: Mapping[str, FloatArray] = field(default_factory=dict)
    events: pd.DataFrame = field(default_factory=_no_events)
    closing_stock: FloatArray | None = None
    received: FloatArray | None = None
    active: BoolArray | None = None
    short_lived: BoolArray | None = None
    catalogue: pd.DataFrame = field(default_factory=pd.DataFrame)
    locations: pd.DataFrame = field(default_factory=pd.DataFrame)
    kits: pd.DataFrame = field(default_factory=no_kits)
    idle: int = 0

    BY_SHARD: ClassVar = ("sales", "in_stock", "net_returns", "closing_stock", "received")

    def __post_init__(self) -> None:
        if self.catalogue.empty:
            object.__setattr__(self, "catalogue", _empty_catalogue().reindex(range(len(self))))

    @classmethod
    def of(
        cls,
        sales: FloatArray,
        keys: pd.DataFrame | None = None,
        dates: DateArray | None = None,
        grain: Grain = "week",
        in_stock: FloatArray | None = None,
    ) -> Self:
        """A panel of sales alone. By default the series are numbered, and the periods start early in 2021."""
        sales = np.atleast_2d(np.asarray(sales, dtype=np.float64))
        series, periods = sales.shape
        if keys is None:
            keys = pd.DataFrame({"location": "all", "item": [f"{row:07d}" for row in range(series)]})
        first = np.datetime64("2021-02-01" if grain == "month" else "2021-01-04")
        return cls(
            keys=keys,
            dates=Calendar(grain).after(first, np.arange(periods)) if dates is None else dates,
            sales=sales,
            in_stock=np.full(sales.shape, np.nan, np.float32) if in_stock is None else in_stock,
            net_returns=np.zeros(sales.shape, bool),
            attributes=pd.DataFrame(index=range(series)),
            terms=pd.DataFrame(index=range(series)),
            listed=np.zeros(series, bool),
            grain=grain,
        )

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def periods(self) -> int:
        """The length of the history."""
        return len(self.dates)

    @property
    def as_of(self) -> date:
        """The first day of the last period."""
        return self.dates[-1].astype("datetime64[D]").item()

    @property
    def last_day(self) -> date:
        """The last day of the last period."""
        return self.calendar.last_day(self.as_of)

    @property
    def calendar(self) -> Calendar:
        """The arithmetic of its periods."""
        return Calendar(self.grain)

    @cached_property
    def whole(self) -> BoolArray:
        """For each series, whether it has only ever sold whole units."""
        return ~by_shard(lambda sales: (sales > np.floor(sales)).any(axis=1), self.sales)

    @cached_property
    def network(self) -> Network:
        """Who supplies whom, by the `catalogue`."""
        return Network.of(self.keys, self.catalogue["supplied_from"])

    @property
    def location_terms(self) -> pd.DataFrame:
        """For each series, its location's row of `locations`."""
        return self.locations.reindex(self.keys["location"]).reset_index(drop=True)

    def ahead(self, horizon: int) -> DateArray:
        """The first days of the next `horizon` periods."""
        return self.calendar.after(self.dates[-1], np.arange(1, horizon + 1))

    def periods_ahead(self, days: DateArray) -> IntArray:
        """How many periods after the last one each day falls: 0 for that period itself."""
        return self.calendar.offset(self.dates[-1], days)

    def until(self, periods: int) -> Self:
        """The first `periods` periods: no later sales or availability, but every planned promotion and event."""
        if periods >= self.periods:
            return self
        return replace(
            self,
            dates=self.dates[:periods],
            idle=0,
            sales=self.sales[:, :periods],
            in_stock=self.in_stock[:, :periods],
            net_returns=self.net_returns[:, :periods],
            closing_stock=None if self.closing_stock is None else self.closing_stock[:, :periods],
            received=None if self.received is None else self.received[:, :periods],
        )

    def take(self, rows: RowIndex) -> Self:
        """Some of the series."""
        return replace(
            self,
            keys=self.keys.iloc[rows].reset_index(drop=True),
            sales=self.sales[rows],
            in_stock=self.in_stock[rows],
            net_returns=self.net_returns[rows],
            attributes=self.attributes.iloc[rows].reset_index(drop=True),
            terms=self.terms.iloc[rows].reset_index(drop=True),
            catalogue=self.catalogue.iloc[rows].reset_index(drop=True),
            listed=self.listed[rows],
            drivers={name: values[rows] for name, values in self.drivers.items()},
            closing_stock=None if self.closing_stock is None else self.closing_stock[rows],
            received=None if self.received is None else self.received[rows],
            active=None if self.active is None else self.active[rows],
            short_lived=None if self.short_lived is None else self.short_lived[rows],
        )
