"""What assembly asks of a record of deliveries, be that a home's warehouse or a caller's frames."""

from datetime import date
from typing import Protocol

import pandas as pd

from aid_core.assembly.rows import Rows
from aid_core.domain.deliveries import Delivery, DeliveryState
from aid_core.domain.kinds import Kind


class Delivered(Protocol):
    """Deliveries and their rows."""

    def deliveries(self, kind: Kind, *states: DeliveryState) -> list[Delivery]:
        """Those in any of the states, oldest first. One without an `as_of` belongs to the latest week."""

    def rows(self, delivery: Delivery) -> pd.DataFrame:
        """One delivery's tidy rows."""

    def measures(self, kind: Kind, until: date) -> dict[str, Rows]:
        """A dated kind's rows in force, by measure, dated up to `until`."""

    def origins(self, kind: Kind, until: date) -> list[int]:
        """The deliveries that those rows came from."""
