"""`aid questions` and `aid answer`."""

import textwrap
from typing import Annotated

import typer

from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.turns import then_run, upgraded

WIDTH = 100


def questions(home: HomeOption = None) -> None:
    """List the open questions: the doubts that would change an order."""
    from aid_core.app import answering
    from aid_core.domain.questions import TOPICS

    found = answering.questions(upgraded(home))
    for number, question in found.items():
        typer.echo(textwrap.fill(f"{number}. {question.text}", WIDTH, subsequent_indent="   ", break_on_hyphens=False))
        for choice, means in question.choices.items():
            typer.echo(
                f"     {f'aid answer {number} {choice}':<28}{means}"
                + " (assumed for now)" * (choice == question.assumed)
            )
        if TOPICS[question.topic].lasting:
            typer.echo("   Add --always to keep the answer for later files of the same source or folder.")
        typer.echo()
    if not found:
        typer.echo("No question is open.")


def answer(
    question: Annotated[int, typer.Argument(metavar="N", help="Its number, from `aid questions`.")],
    choice: Annotated[str, typer.Argument(help="One of the choices that `aid questions` shows.")],
    always: Annotated[bool, typer.Option("--always", help="Keep the answer for that source or folder.")] = False,
    home: HomeOption = None,
) -> None:
    """Answer a question, and plan again."""
    from aid_core.app import answering

    with then_run(home) as found:
        progress(answering.answer(found, question, choice, always))
