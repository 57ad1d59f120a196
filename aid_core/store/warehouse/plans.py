"""The plans that were made, and which of them readers get."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa

from aid_core.domain.periods import Grain, monday_of
from aid_core.domain.problems import Issue
from aid_core.domain.questions import Question
from aid_core.domain.tables import HISTORY_TABLES, LONG_HISTORY, PLAN_TABLES, WAREHOUSE_TABLES
from aid_core.store.connection import Connection, identifier, records
from aid_core.store.home import Home
from aid_core.store.warehouse.issues import add_issues, issues_of
from aid_core.store.warehouse.plan_files import from_files, listed, write_parts, write_rows

# So many of the latest plans are all kept.
DAILY_PLANS = 14


@dataclass(frozen=True)
class PlanRecord:
    """A row of `plans`. A plan `leads` if it became, or would have become, the current one; a backfill does not."""

    plan: int
    as_of: date
    key: str
    state: Literal["published", "held", "replaced"]
    leads: bool
    run_id: str
    started_by: str
    made_at: datetime
    version: str
    settings: str
    deliveries: list[int]
    series: int
    last_event: int | None = None
    grain: Grain = "week"
    durations: str | None = None


class Plans:
    """Reads and writes `plans` and the `plan_` tables. Call whatever writes within a transaction."""

    def __init__(self, connection: Connection, home: Home) -> None:
        self.connection = connection
        self.home = home

    def find(self, state: str) -> list[PlanRecord]:
        """The plans in a state, by as-of week."""
        query = "from plans where state = ? order by as_of, plan"
        return [PlanRecord(**row) for row in records(self.connection, query, [state])]

    def current(self) -> PlanRecord | None:
        """The published plan of the latest week."""
        return next(reversed(self.find("published")), None)

    def next_number(self) -> int:
        return self.connection.execute("select nextval('plan_numbers')").fetchall()[0][0]

    def issues(self, plan: PlanRecord) -> list[Issue]:
        return issues_of(self.connection, "plan", plan.plan)

    def questions(self, plan: PlanRecord) -> list[Question]:
        query = "select * exclude (plan) from plan_questions where plan = ? order by rowid"
        return [Question(**row) for row in records(self.connection, query, [plan.plan])]

    def query(self, plan: PlanRecord, name: str) -> str:
        """The query for one table of a stored plan."""
        if (table := PLAN_TABLES[name]).as_file:
            return from_files(table, [self.home.plan_file(plan.plan, name)])
        return f"select {listed(table.names)} from plan_{name} where plan = {plan.plan}"

    def table(self, plan: PlanRecord, name: str, columns: Sequence[str] = ("*",)) -> pd.DataFrame:
        """One table of a stored plan."""
        query = f"select {', '.join(columns)} from ({self.query(plan, name)})"
        return self.connection.sql(query).to_arrow_table().to_pandas(date_as_object=False)

    def files(self, plan: PlanRecord) -> dict[str, Path]:
        """By table, the files of a leading plan that is current or held."""
        return {name: self.home.plan_file(plan.plan, name) for name, table in PLAN_TABLES.items() if table.as_file}

    def is_whole(self, plan: PlanRecord) -> bool:
        """Whether the files of its history are all there."""
        return all(self.home.plan_file(plan.plan, name).exists() for name in LONG_HISTORY)

    def suggested(self, before: date, arriving_after: date) -> pd.DataFrame:
        """The orders, other than none, that readers got from the plans of weeks before one. Backfills gave none."""
        query = """select
                location, item, as_of, quantity, arrives, supplier, from_location, purchase_order, lead_time_days
            from (from plan_orders union all by name from plan_transfers)
            where plan in (select plan from plans where state = 'published' and as_of < ?)
            and as_of in (select as_of from plans where leads)
            and quantity > 0 and arrives > ? order by as_of, location, item"""
        found = self.connection.sql(query, params=[before, arriving_after])
        return found.to_arrow_table().to_pandas(date_as_object=False)

    def add(
        self,
        plan: PlanRecord,
        issues: Sequence[Issue],
        questions: Sequence[Question],
        tables: Mapping[str, Iterable[pa.Table]],
    ) -> None:
        """Store a plan. Each table comes in parts, keyed by location and item."""
        self.connection.execute(f"insert into plans values ({', '.join('?' * len(astuple(plan)))})", astuple(plan))
        add_issues(self.connection, "plan", plan.plan, issues)
        if questions:
            columns = [list(column) for column in zip(*map(astuple, questions), strict=True)]
            self.connection.execute(
                f"insert into plan_questions select ?{', unnest(?)' * len(columns)}", [plan.plan, *columns]
            )
        kept = {name: parts for name, parts in tables.items() if plan.leads or name in HISTORY_TABLES}
        with ThreadPoolExecutor(1) as pool:
            beside = [
                pool.submit(write_parts, path, kept.pop(name))
                for name, path in self.files(plan).items()
                if name in kept and name not in LONG_HISTORY
            ]
            for name, parts in kept.items():
                if name in LONG_HISTORY:
                    self._add_file(plan, name, parts)
                else:
                    self._add_rows(plan, name, parts)
            for file in beside:
                file.result()
        if plan.state == "published":
            self.promote(plan)

    def drop_held(self, first: date, last: date) -> None:
        """Give up the plans that are held for these as-of weeks."""
        query = "update plans set state = 'replaced' where state = 'held' and as_of between ? and ?"
        self.connection.execute(query, [first, last])

    def promote(self, plan: PlanRecord) -> None:
        """Make a plan its week's published one. A leading plan also ends later ones: their sales were withdrawn."""
        self.connection.execute(
            """update plans set state = if(plan = $plan, 'published', 'replaced')
            where plan = $plan or state = 'published' and (as_of = $as_of or $leads and as_of > $as_of)""",
            {"plan": plan.plan, "as_of": plan.as_of, "leads": plan.leads},
        )

    def retire(self) -> None:
        """End every plan, since all sales were withdrawn or the period has changed."""
        self.connection.execute("update plans set state = 'replaced'")

    def prune(self, weeks: int) -> None:
        """Keep the published plans of the latest `weeks` as-of periods that have one, and any held plan."""
        published, current = _thinned(self.find("published")), self.current()
        always = [*self.find("held"), *filter(None, [current])]
        if current and current.grain == "day":
            weeks += DAILY_PLANS
            query = "update plans set state = 'replaced' where state = 'published' and not list_contains(?, plan)"
            self.connection.execute(query, [[plan.plan for plan in published]])
        if len(published) >= weeks:
            self.connection.execute(
                "delete from plans where as_of < ? and not list_contains(?, plan)",
                [published[-weeks].as_of, [0, *(plan.plan for plan in always)]],
            )
        for name in (*WAREHOUSE_TABLES, "issues", "questions"):
            kept = always + published[-weeks:] if name in HISTORY_TABLES else always
            query = f"delete from plan_{name} where not list_contains(?, plan)"
            self.connection.execute(query, [[0, *(plan.plan for plan in kept)]])

    def sweep(self) -> None:
        """Delete the files of the plans and tables that are no longer kept. Call it outside any transaction."""
        whole = {str(plan.plan) for plan in (*self.find("held"), self.current()) if plan}
        published = {str(plan.plan) for plan in self.find("published")}
        for folder in self.home.plan_files.glob("*"):
            if folder.name in published - whole:
                for file in folder.iterdir():
                    if file.stem not in LONG_HISTORY:
                        file.unlink()
            elif folder.name not in whole:
                shutil.rmtree(folder, ignore_errors=True)

    def _add_rows(self, plan: PlanRecord, name: str, parts: Iterable[pa.Table]) -> None:
        for part in parts:
            # What is registered stays in memory until the commit, but a reader is empty once it has been read.
            self.connection.register("part", pa.RecordBatchReader.from_batches(part.schema, part.to_batches()))
            query = f"insert into plan_{name} by name select ? as plan, ? as as_of, * from part"
            self.connection.execute(query, [plan.plan, plan.as_of])
            self.connection.unregister("part")

    def _add_file(self, plan: PlanRecord, name: str, parts: Iterable[pa.Table]) -> None:
        """By way of a table, which gives each column its declared type."""
        table = PLAN_TABLES[name]
        columns = (f"{identifier(column)} {kind}" for column, kind in table.stored_columns.items())
        self.connection.execute(f"create temporary table plan_{name} ({', '.join(columns)})")
        self._add_rows(plan, name, parts)
        write_rows(self.connection, table, plan.plan, self.home.plan_file(plan.plan, name))
        self.connection.execute(f"drop table temp.plan_{name}")


def _thinned(plans: list[PlanRecord]) -> list[PlanRecord]:
    """The latest plans and, of those before them, the last of each week. A year of daily ones would fill the disk."""
    return [*{monday_of(plan.as_of): plan for plan in plans[:-DAILY_PLANS]}.values(), *plans[-DAILY_PLANS:]]
