"""Purchase orders and pick lists as a PDF, in any script that one of the machine's fonts has."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import typst

NO_FONT = (
    "Some letters have no font on this machine, and show as boxes. Install one for that script: "
    "on Debian or Ubuntu, fonts-noto-core and fonts-noto-cjk."
)
# A word longer than this may break, so that it cannot push the figures off the page.
LONGEST_WORD = 28


@dataclass(frozen=True)
class Column:
    title: str
    is_figure: bool = False
    is_wide: bool = False


@dataclass(frozen=True)
class Document:
    """`facts` are pairs of a label and its text. Each of the `parties` is a role, a name and an address."""

    title: str
    number: str
    facts: list[tuple[str, str]]
    parties: list[tuple[str, str, str]]
    columns: list[Column]
    rows: list[list[str]]
    totals: list[str]


@dataclass(frozen=True)
class Pdf:
    content: bytes
    warning: str | None = None


def render(title: str, documents: Sequence[Document]) -> Pdf:
    """Each document starts a page."""
    template = (resources.files("aid_core.report") / "order.typ").read_bytes()
    data = json.dumps(_printable({"title": title, "documents": [asdict(one) for one in documents]}))
    options: dict[str, Any] = {"font_paths": _fonts(), "sys_inputs": {"data": data}, "format": "pdf"}
    try:
        # The archival standard forbids a letter that no font has, which is the only way to be told of one.
        return Pdf(typst.compile(template, pdf_standards="a-2b", **options))
    except typst.TypstError:
        return Pdf(typst.compile(template, **options), NO_FONT)


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _printable(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(one) for one in value]
    if not isinstance(value, str):
        return value
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ufeff\ufffe\uffff]", " ", value.replace("\r\n", "\n"))
    return re.sub(rf"[!-~]{{{LONGEST_WORD}}}(?=[!-~])", "\\g<0>\u200b", text)


@cache
def _fonts() -> typst.Fonts:
    """Matplotlib brings DejaVu Sans, which has Latin, Greek, Cyrillic, Arabic and Hebrew. The system has the rest."""
    return typst.Fonts(font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")])
