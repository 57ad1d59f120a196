"""What a reader must know before trusting the published figures."""

import pandas as pd

from aid_core.store.connection import sql
from aid_core.store.publication.published import Published


def held_notices(published: Published) -> list[str]:
    """Held plans, held or refused files, old counts and open questions: what is wrong, and what to do."""
    asked = [
        f"Question {one.question}: {one.text} `aid questions` says how to answer."
        for one in open_questions(published).itertuples()
    ]
    return [*published.query(sql("report/held"))["notice"], *asked]


def open_questions(published: Published) -> pd.DataFrame:
    """Each one's `question, topic, text, assumed`. What an earlier release published has none."""
    if "questions" not in published.tables():
        return pd.DataFrame(columns=["question", "topic", "text", "assumed"])
    return published.query(sql("report/questions"))


def pointing_to(questions: pd.DataFrame, doubts: pd.Series) -> pd.Series:
    """The doubts, with a question's number in place of its text, for a reader who has just seen that."""
    numbers = zip(questions["text"], questions["question"], strict=True)
    return doubts.replace({text: f"The order depends on the answer to question {number}." for text, number in numbers})
