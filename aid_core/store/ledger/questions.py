"""The questions that were asked, and their answers."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

from sqlalchemy import insert, select, update

from aid_core.domain.clock import now
from aid_core.domain.questions import Answers, Question
from aid_core.store.ledger import Ledger
from aid_core.store.ledger.schema import QUESTIONS

# In place of a choice, where a later file or command left nothing to ask.
LAPSED = "lapsed"


def ask(ledger: Ledger, questions: Sequence[Question]) -> None:
    """Make these the open questions. One that is open keeps its number, and any other that is open lapses."""
    with ledger.writing() as connection:
        numbers = {question.key: number for number, question in open_questions(ledger).items()}
        for question in questions:
            if number := numbers.pop(question.key, None):
                connection.execute(update(QUESTIONS).where(QUESTIONS.c.question == number), asdict(question))
            else:
                connection.execute(insert(QUESTIONS), asdict(question) | {"asked_at": now()})
        for number in numbers.values():
            settle(ledger, number, LAPSED)


def settle(ledger: Ledger, number: int, answer: str, actor: str | None = None, kept_for: str | None = None) -> None:
    """Record an answer."""
    values = {"answer": answer, "answered_at": now(), "answered_by": actor, "kept_for": kept_for}
    ledger.connection.execute(update(QUESTIONS).where(QUESTIONS.c.question == number), values)


def all_questions(ledger: Ledger) -> list[dict[str, Any]]:
    """Every row, oldest first."""
    return [dict(row) for row in ledger.connection.execute(select(QUESTIONS).order_by("question")).mappings()]


def open_questions(ledger: Ledger) -> dict[int, Question]:
    """By number."""
    rows = ledger.connection.execute(select(QUESTIONS).where(QUESTIONS.c.answer.is_(None)).order_by("question"))
    return {row["question"]: as_question(dict(row)) for row in rows.mappings()}


def answers(ledger: Ledger) -> Answers:
    """What people have said. Of two answers that are kept for the same files, the later holds."""
    given = sorted((row for row in all_questions(ledger) if row["answered_by"]), key=lambda row: row["answered_at"])
    kept = tuple((row["topic"], row["kept_for"], row["answer"]) for row in reversed(given) if row["kept_for"])
    return Answers(frozenset(as_question(row).key for row in given), kept)


def as_question(row: dict[str, Any]) -> Question:
    return Question(**{field.name: row[field.name] for field in fields(Question)})
