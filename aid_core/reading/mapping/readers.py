"""The function that reads each kind whose rows are no time series."""

from aid_core.reading.mapping.items import read_items
from aid_core.reading.mapping.lists import READERS
from aid_core.reading.mapping.network import read_kits, read_locations
from aid_core.reading.mapping.prices import read_price_lists
from aid_core.reading.mapping.receipts import read_receipts
from aid_core.reading.mapping.suppliers import read_suppliers

LIST_READERS = READERS | {
    "items": read_items,
    "suppliers": read_suppliers,
    "price-lists": read_price_lists,
    "receipts": read_receipts,
    "locations": read_locations,
    "kits": read_kits,
}
