"""`[columns]`: how to read a file where its headers and values do not settle it."""

from pydantic import Field

from aid_core.settings.section import Section


class ColumnSettings(Section):
    """Which column is which, and how its values are written."""

    location: str | list[str] | None = Field(None, description="Header of the location, or several; [] means none.")
    item: str | list[str] | None = Field(None, description="Header of the item, or several.")
    date: str | None = Field(None, description="Header of the date.")
    quantity: str | None = Field(None, description="Header of the units sold.")
    date_format: str | None = Field(None, description='How dates are written, such as "%d.%m.%Y".')
