"""A home's deliveries, as assembly asks for them."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from aid_core.assembly.rows import Rows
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
        return self.warehouse.ledger.find(*states, kind=kind)

    def rows(self, delivery: Delivery) -> pd.DataFrame:
        return archive.load_reading(self.home, delivery).rows

    def measures(self, kind: Kind, until: date) -> dict[str, Rows]:
        return self.warehouse.observations.measures(kind, until)

    def origins(self, kind: Kind, until: date) -> list[int]:
        return self.warehouse.observations.deliveries(kind, until)
