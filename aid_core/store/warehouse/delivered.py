"""A home's deliveries, as assembly asks for them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from aid_core.assembly.delivered import SUGGESTED
from aid_core.assembly.demand.rows import Rows
from aid_core.domain.deliveries import Delivery, DeliveryState
from aid_core.domain.kinds import Kind
from aid_core.store import archive
from aid_core.store.home import Home
from aid_core.store.warehouse import Warehouse


@dataclass(frozen=True)
class StoredDeliveries:
    """`Delivered`: dated rows come from the warehouse, and lists from the archive."""

    home: Home
    warehouse: Warehouse

    def deliveries(self, kind: Kind, *states: DeliveryState) -> list[Delivery]:
        return self.warehouse.deliveries.find(*states, kind=kind)

    def rows(self, delivery: Delivery) -> pd.DataFrame:
        rows = archive.load_reading(self.home, delivery).rows
        if delivery.legacy and delivery.kind == "overrides":
            # In format 1 a level held whatever the date of its row.
            levels = rows[rows["order_up_to"].notna() & rows["date"].notna()]
            undated = levels.assign(date=pd.NaT, forecast=np.nan, in_stock=np.nan).astype(rows.dtypes)
            rows = pd.concat([rows.assign(order_up_to=rows["order_up_to"].mask(rows["date"].notna())), undated])
        return rows.reset_index(drop=True)

    def sources(self) -> list[str]:
        return sorted({one.source or "" for one in self.deliveries("sales", "accepted")})

    def measures(self, kind: Kind, until: date, source: str | None = None, since: date = date.min) -> dict[str, Rows]:
        return self.warehouse.observations.measures(kind, until, source, since)

    def suggested(self, before: date, arriving_after: date) -> pd.DataFrame:
        return self.warehouse.plans.suggested(before, arriving_after).reindex(columns=SUGGESTED)

    def origins(self, kind: Kind, until: date) -> list[int]:
        return self.warehouse.observations.deliveries(kind, until)
