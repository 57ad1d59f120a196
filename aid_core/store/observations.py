"""The dated rows in force: sales, availability and promotions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from aid_core.assembly.rows import Rows, number_series
from aid_core.domain.arrays import BATCH, IntArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.kinds import Kind
from aid_core.domain.panel import KEY
from aid_core.domain.problems import Issue
from aid_core.store.connection import Connection, records, sql

MAX_LISTED = 200


@dataclass(frozen=True)
class Effect:
    """What a delivery did: the dates whose rows differ now, and a warning for each figure that it changed."""

    dates: list[date]
    issues: list[Issue]


class Observations:
    """Reads and writes `observations` and `series`."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def apply(self, delivery: Delivery, rows: pd.DataFrame, namesakes: Sequence[int]) -> Effect:
        """Put a delivery's rows in place of earlier ones. `namesakes` are the earlier deliveries of its name."""
        run, days = self.connection.execute, {"days": delivery.days}
        scope = days | {"kind": delivery.kind, "first_date": delivery.first_date, "last_date": delivery.last_date}
        self.connection.register("incoming", self._long(rows))
        run(sql("load/displaced"), scope | {"namesakes": [0, *namesakes], "locations": delivery.locations})
        changes = records(self.connection, sql("load/changed_figures"), scope | {"most": MAX_LISTED})
        dates = sorted(day for (day,) in run(sql("load/touched_dates"), days).fetchall())
        run("delete from observations where rowid in (select position from displaced); drop table displaced")
        run(
            "insert into observations select ?, measure, series, date, ?, value, ? from incoming",
            [delivery.kind, delivery.days, delivery.delivery],
        )
        self.connection.unregister("incoming")
        return Effect(dates, _change_issues(changes))

    def clear(self, kind: Kind) -> None:
        self.connection.execute("delete from observations where kind = ?", [kind])

    def measures(self, kind: Kind, until: date = date.max) -> dict[str, Rows]:
        """Each measure's rows, dated up to `until`."""
        query = "select measure, count(*) from observations where kind = ? and date <= ? group by all order by all"
        counts = self.connection.execute(query, [kind, until]).fetchall()
        return {measure: self._rows(kind, measure, until, count) for measure, count in counts}

    def deliveries(self, kind: Kind, until: date = date.max) -> list[int]:
        """The deliveries that those rows came from."""
        query = "select distinct delivery from observations where kind = ? and date <= ? order by all"
        return [number for (number,) in self.connection.execute(query, [kind, until]).fetchall()]

    def _rows(self, kind: Kind, measure: str, until: date, count: int) -> Rows:
        """Streamed into arrays of the final size, so that the rows are in memory only once."""
        keys = self.connection.execute("from series").df().astype(dict.fromkeys(KEY, str)).sort_values(KEY)
        arrays: list[Any] = [np.empty(count, dtype) for dtype in (np.int32, "datetime64[D]", np.float64, bool)]
        query = "select series, date, value, days = 1 from observations where kind = ? and measure = ? and date <= ?"
        start, used = 0, np.zeros(len(keys), bool)
        for batch in self.connection.sql(query, params=[kind, measure, until]).to_arrow_reader(BATCH // 4):
            for array, column in zip(arrays, batch.columns, strict=True):
                array[start : start + len(batch)] = column.to_numpy(zero_copy_only=False)
            used[arrays[0][start : start + len(batch)]] = True
            start += len(batch)
        position, keys = np.zeros(len(keys), np.int32), keys[used[keys["series"]]]
        position[keys["series"]] = np.arange(len(keys))
        return Rows(keys[KEY].reset_index(drop=True), position[arrays[0]], *arrays[1:])

    def _long(self, rows: pd.DataFrame) -> pa.Table:
        position, keys = number_series(rows)
        shared = {"series": self._numbers(keys)[position], "date": pa.array(rows["date"]).cast(pa.date32())}
        same = np.zeros(len(rows), np.int8)
        return pa.concat_tables(
            pa.table(
                shared
                | {"measure": pa.DictionaryArray.from_arrays(same, [name]), "value": pa.array(rows[name], pa.float64())}
            )
            for name in rows.columns.drop([*KEY, "date"])
        )

    def _numbers(self, keys: pd.DataFrame) -> IntArray:
        """Each key's number in `series`, to which new keys are added. Numbers run from 0 with none skipped."""
        self.connection.register("keys", pa.Table.from_pandas(keys.reset_index()))
        self.connection.execute(
            """insert into series
            select (select count(*) from series) + row_number() over (order by index) - 1, location, item
            from keys anti join series using (location, item)"""
        )
        found = self.connection.execute("select series from keys join series using (location, item) order by index")
        numbers = np.asarray(found.fetchnumpy()["series"], np.int32)
        self.connection.unregister("keys")
        return numbers


def _change_issues(changes: list[dict[str, Any]]) -> list[Issue]:
    issues = [
        Issue("warning", "changed_figure", _change(**row), row["location"], row["item"], row["date"]) for row in changes
    ]
    if changes and changes[0]["changes"] > len(changes):
        message = f"{changes[0]['changes']:,} figures changed in all. The {len(changes)} largest changes are listed."
        issues.append(Issue("warning", "changed_figure", message))
    return issues


def _change(measure: str, was: float, becomes: float | None, withdrawn: bool, **_: Any) -> str:
    if withdrawn:
        return f"The {measure} of {was:.10g} was withdrawn: a new file of the same name no longer has the row."
    return f"The {measure} changed from {was:.10g} to {'unknown' if becomes is None else format(becomes, '.10g')}."
