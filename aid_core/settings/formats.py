"""`[formats.NAME]`: the layout of a file from which another system imports purchase orders."""

import re
from typing import Literal

from pydantic import Field, field_validator

from aid_core.settings.section import Section

# What a column may hold, each in braces.
FIELDS = (
    *("purchase_order", "supplier", "location", "currency", "ordered"),
    *("line", "item", "item_name", "supplier_item", "quantity", "unit_cost", "value", "due"),
)
PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class FormatSettings(Section):
    """The layout of an import file. Under the name of a known system, it changes or adds to that system's."""

    columns: dict[str, str] = Field({}, description='Each header, and what its cells hold, such as "{quantity}".')
    order_columns: dict[str, str] = Field({}, description="Columns that come first, and only on an order's first line.")
    suppliers: dict[str, str] = Field({}, description="What the other system calls each supplier, where that differs.")
    locations: dict[str, str] = Field({}, description="What it calls each location, where that differs.")
    header: bool = Field(True, description="Whether the first row has the headers.")
    delimiter: str = Field(",", pattern=r'^[^"\r\n]$', description="The character between the cells of a text file.")
    decimal: Literal[".", ","] = Field(".", description="The decimal mark in a text file.")
    date_format: str = Field("%Y-%m-%d", description="How dates are written in a text file.")
    encoding: str = Field("utf-8", description='The code page of a text file, such as "cp1252".')
    line_step: int = Field(1, ge=1, description="The first line's number, and the step to the next.")
    longest: dict[str, int] = Field({}, description="By header, the most characters that the other system takes.")
    omit_empty: bool = Field(False, description="Leave out any column that is empty throughout.")
    file_for_each_order: bool = Field(False, description="Write each order to a file of its own.")
    package: str | None = Field(None, description="For Business Central: the code of the configuration package.")
    advice: str | None = Field(None, description="What to print after writing the file.")

    @field_validator("columns", "order_columns")
    @classmethod
    def _known_fields(cls, columns: dict[str, str]) -> dict[str, str]:
        for header, cell in columns.items():
            if cell in FIELDS:
                raise ValueError(f'write {header} = "{{{cell}}}", since text without braces is written as it is')
            if unknown := set(PLACEHOLDER.findall(cell)) - set(FIELDS):
                raise ValueError(f"{{{min(unknown)}}} is no field; use one of: {', '.join(FIELDS)}")
        return columns

    @field_validator("encoding")
    @classmethod
    def _writable(cls, value: str) -> str:
        try:
            "".join(FIELDS).encode(value)
        except (LookupError, ValueError):
            raise ValueError('text cannot be written in it; use a name such as "cp1252" or "utf-8-sig"') from None
        return value
