"""The day in the shop's time zone of a time that is written with its own."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from aid_core.domain.arrays import DateArray
from aid_core.reading.table import Text

# The hours by which each is ahead of UTC. CST, IST and BST name several zones, so they are taken as written.
_NAMED = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4, "pst": -8, "pdt": -7}
_ZONED = (
    r"(?i)[t\s](?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)?\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    rf"(?P<name>{'|'.join(_NAMED)})?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?:\s*\[[\w/]+\]| utc)?$"
)


def local_days(cells: Text, written: DateArray, zone: ZoneInfo) -> DateArray | None:
    """Each row's day in the zone, given the day that is `written`. None if no day changes."""
    parts = cells.values.to_pandas().str.extract(_ZONED)
    hour, minute, hours, minutes = (parts[name].astype(float) for name in ("hour", "minute", "hours", "minutes"))
    hour = hour.mask(parts["half"].notna(), hour % 12 + 12 * (parts["half"].str.lower() == "p"))
    # Midnight in every row is how a database writes plain dates.
    if not (hour + minute).any():
        return None
    ahead = (60 * hours + minutes.fillna(0)) * np.where(parts["sign"] == "-", -1, 1)
    ahead = ahead.fillna(60 * parts["name"].str.lower().map(_NAMED).astype(float))
    since_midnight = pd.to_timedelta((60 * hour + minute - ahead).to_numpy()[cells.codes], "min")
    moments = (pd.DatetimeIndex(written, tz="UTC") + since_midnight).tz_convert(zone).tz_localize(None)
    days = np.where(moments.isna(), written, moments.to_numpy().astype("datetime64[D]"))
    return None if np.array_equal(days, written, equal_nan=True) else days
