"""docs/inputs.md, from the declarations of the kinds of input."""

from aid_core.domain.kinds import KINDS

OPENING = """\
# Kinds of input

Deliver a file with `aid run --<kind> FILE`, or drop it in `inbox/<kind>/`. In Python, pass a frame to `aid_core.plan`
under the kind's name. [Your data](your-data.md) says which headers and formats are understood.

| kind | holds | columns beyond `location, item` | rows for the same series and date |
|---|---|---|---|
"""


def kinds_page() -> str:
    return OPENING + "".join(
        f"| `{one.name}` | {one.summary} | {one.columns} | {one.repeats.capitalize()}. |\n" for one in KINDS.values()
    )
