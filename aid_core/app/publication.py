"""Builds a new edition of what readers get, when the warehouse has something new for them."""

import shutil
from typing import Any

from aid_core.compute.digests import digest
from aid_core.compute.version import version
from aid_core.domain.clock import now
from aid_core.domain.deliveries import Delivery
from aid_core.domain.problems import errors
from aid_core.domain.questions import TOPICS, Question
from aid_core.intake.mappings import question_about
from aid_core.intake.period import change_question
from aid_core.report.page import write_report
from aid_core.store.home import Home
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.questions import all_questions, answers, ask
from aid_core.store.publication.edition import write_edition, write_plan
from aid_core.store.publication.published import open_published
from aid_core.store.publication.switching import new_edition, switch_to
from aid_core.store.status import HomeStatus, is_published, updating
from aid_core.store.warehouse import Warehouse, open_warehouse
from aid_core.store.warehouse.delivered import StoredDeliveries

GAP_CHECKS = ("missing_week", "partial_week", "late_source")


def publish(home: Home) -> dict[str, int]:
    """Bring the published files up to date with the warehouse. Returns the tables' row counts, if any were written."""
    with open_warehouse(home) as warehouse:
        warehouse.plans.sweep()
        questions = _ask(home, warehouse)
        _note_problems(home, warehouse, questions)
        in_tables = home.settings().operations.history_table_weeks
        key = _key(warehouse, questions, in_tables)
        if _is_up_to_date(home, warehouse, key):
            return {}
        warehouse.ledger.work_out_lines()
        warehouse.ledger.copy_questions(questions)
        as_of = current.as_of if (current := warehouse.plans.current()) else None
        with updating(home) as status:
            status.publication = None
        edition = new_edition(home)
        _write_held_plan(home, warehouse)
        counts = write_edition(warehouse, edition / home.database.name, edition / home.parquet.name, in_tables)
    with open_published(edition / home.database.name) as published:
        write_report(published, edition / home.report.name)
    switch_to(home, edition)
    with updating(home) as status:
        status.publication = key
        if status.as_of != as_of:
            status.as_of, status.as_of_since = as_of, now()
    return counts


def held_files(warehouse: Warehouse) -> dict[int, str]:
    """By delivery, why a file is held or refused, and what can be done."""
    return {one.delivery: _why(warehouse, one) for one in warehouse.deliveries.find("held", "refused")}


def _ask(home: Home, warehouse: Warehouse) -> list[dict[str, Any]]:
    """Open the questions of the held files and of the current plan, and return every one that was ever asked."""
    current = warehouse.plans.current()
    held = [
        Question("held_file", str(one.delivery), _why(warehouse, one), "withdraw", one.delivery)
        for one in warehouse.deliveries.find("held")
    ]
    held += filter(None, (question_about(home, one) for one in warehouse.deliveries.find("refused")))
    doubts = [change_question(StoredDeliveries(home, warehouse), home.settings())]
    doubts += warehouse.plans.questions(current) if current else []
    with open_ledger(home) as ledger:
        settled = answers(ledger).settled
        ask(ledger, held + [one for one in doubts if one and one.key not in settled])
        return all_questions(ledger)


def _is_up_to_date(home: Home, warehouse: Warehouse, key: str) -> bool:
    """Whether readers have all that the warehouse has for them."""
    if (
        not warehouse.plans.current()
        and not warehouse.deliveries.find("held", "refused")
        and not home.database.exists()
    ):
        return not warehouse.plans.find("held")
    return HomeStatus.read(home).publication == key and is_published(home)


def _key(warehouse: Warehouse, questions: list[dict[str, Any]], in_tables: int | None) -> str:
    plans = [[plan.plan for plan in warehouse.plans.find(state)] for state in ("published", "held")]
    files = [
        (one.delivery, one.state, one.tried_with, one.mode, one.day)
        for one in warehouse.deliveries.find()
        if one.changed_data or one.state != "accepted"
    ]
    return digest(version(), plans, files, questions, warehouse.ledger.version, in_tables)


def _note_problems(home: Home, warehouse: Warehouse, questions: list[dict[str, Any]]) -> None:
    current = warehouse.plans.current()
    issues = warehouse.plans.issues(current) if current else []
    gaps = [issue for issue in issues if issue.check in GAP_CHECKS]
    with updating(home) as status:
        status.held_files = held_files(warehouse)
        status.held_plans = {
            plan.plan: f"The plan as of {plan.as_of} is held. "
            + " ".join(issue.message for issue in errors(warehouse.plans.issues(plan)))
            + f" Its tables are in {home.held_plan}, and `aid release` publishes it."
            for plan in warehouse.plans.find("held")
        }
        status.open_questions = {
            row["question"]: (row["topic"], f"{row['text']} For now: {TOPICS[row['topic']].choices[row['assumed']]}.")
            for row in questions
            if not row["answer"] and row["topic"] != "held_file"
        }
        status.gaps = [
            f"Location {issue.location}, {warehouse.calendar.named(issue.week).removeprefix('the ')}: {issue.message}"
            for issue in gaps
            if current and issue.week and issue.week >= warehouse.calendar.shift(current.as_of, -1)
        ][:5]


def _why(warehouse: Warehouse, delivery: Delivery) -> str:
    found = errors(warehouse.deliveries.issues(delivery))[:3]
    causes = " ".join(issue.message.removeprefix(f"{delivery.name}: ") for issue in found)
    number = delivery.delivery
    if asked := question_about(warehouse.plans.home, delivery) if delivery.state == "refused" else None:
        return f"{asked.text} `aid questions` shows the readings to choose from."
    accept = f"`aid accept {number}` uses it as it is, and " if delivery.state == "held" else ""
    return (
        f"Delivery {number} ({delivery.name}) is {delivery.state}. {causes} {accept}`aid withdraw {number}` drops it."
    )


def _write_held_plan(home: Home, warehouse: Warehouse) -> None:
    shutil.rmtree(home.held_plan, ignore_errors=True)
    for plan in warehouse.plans.find("held"):
        write_plan(warehouse, plan, home.held_plan / str(plan.as_of))
