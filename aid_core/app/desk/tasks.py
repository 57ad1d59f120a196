"""Changes that need the home's lock. They wait in the ledger while a plan runs, so that no person has to."""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from aid_core.app import answering, changes
from aid_core.app.desk.edition import Row
from aid_core.app.desk.overrides import Override
from aid_core.app.desk.state import Conflict, Desk
from aid_core.domain.clock import acting_as
from aid_core.domain.problems import InputError, describe
from aid_core.domain.questions import TOPICS
from aid_core.store.ledger import open_ledger
from aid_core.store.ledger.desk import TASKS, add, amend, remove, rows

_ACTIONS: dict[str, Callable[..., object]] = {
    "answer": answering.answer,
    "accept": changes.accept_delivery,
    "withdraw": changes.withdraw_delivery,
    "release": changes.release_plans,
    "override": lambda home, **fields: TypeAdapter(Override).validate_python(fields).deliver(home),
}


def questions(desk: Desk) -> list[Row]:
    """The open ones. One whose answer waits has that as `given`."""
    given = {one["options"]["number"]: one for one in waiting(desk) if one["action"] == "answer" and not one["fault"]}
    return [
        {"question": number, "topic": one.topic, "text": one.text, "choices": one.choices, "assumed": one.assumed}
        | {
            "lasting": TOPICS[one.topic].lasting,
            "given": given[number]["options"]["choice"] if number in given else None,
        }
        for number, one in answering.questions(desk.home).items()
    ]


def answer(desk: Desk, number: int, choice: str, always: bool) -> None:
    with desk.editing:
        asked = next((one for one in questions(desk) if one["question"] == number), None)
        if asked is None or asked["given"]:
            raise Conflict(f"Question {number} has been settled already.")
        if choice not in (asked["lasting"] if always else asked["choices"]):
            raise InputError(f"That answer to question {number} cannot be {'kept' if always else 'given'}.")
        _queue(desk, "answer", f"The answer to question {number}", number=number, choice=choice, always=always)


def change_delivery(desk: Desk, number: int, action: Literal["accept", "withdraw"]) -> None:
    _queue(desk, action, f"{'Using' if action == 'accept' else 'Withdrawing'} file {number}", number=number)


def release(desk: Desk) -> None:
    _queue(desk, "release", "Releasing the held plan")


def override(desk: Desk, wanted: Override) -> None:
    wanted.check(desk.edition)
    _queue(desk, "override", f"The override of {wanted.item} at {wanted.location}", **vars(wanted))


def waiting(desk: Desk) -> list[Row]:
    """Those that have yet to be done, and those that were refused."""
    with open_ledger(desk.home) as ledger:
        return rows(ledger, TASKS)


def dismiss(desk: Desk, task: int) -> None:
    with open_ledger(desk.home) as ledger:
        if any(one["fault"] for one in rows(ledger, TASKS, task=task)):
            remove(ledger, TASKS, task=task)


def work(desk: Desk) -> None:
    """Catch up with the home, and do what waits unless a run has the lock. The automation then plans again."""
    home = desk.home
    with open_ledger(home) as ledger:
        desk.view(ledger)
        if not rows(ledger, TASKS, fault=None):
            return
        with home.lock_if_free() as is_free:
            for task in rows(ledger, TASKS, fault=None) if is_free else ():
                try:
                    with acting_as(task["actor"]):
                        _ACTIONS[task["action"]](home, **task["options"])
                # Whatever stops one task is shown to its author, and must not hold up the rest.
                except Exception as error:
                    amend(ledger, TASKS, {"fault": describe(error)}, task=task["task"])
                else:
                    remove(ledger, TASKS, task=task["task"])


def _queue(desk: Desk, action: str, title: str, **options: Any) -> None:
    values = {"action": action, "title": title, "options": to_jsonable_python(options)}
    with open_ledger(desk.home) as ledger, ledger.writing():
        last = rows(ledger, TASKS, fault=None)[-1:]
        # A double click asks twice.
        if not any(values.items() <= one.items() for one in last):
            add(ledger, TASKS, **values)
