"""`[sources.NAME]`: one system's files or database, and how to read them."""

import difflib
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, SecretStr, StringConstraints, field_validator, model_validator

from aid_core.domain.kinds import KINDS, LIST_KINDS, Kind
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.outbox import VARIABLE
from aid_core.settings.policy import PolicySettings

# It is also the name of a folder.
SourceName = Annotated[str, StringConstraints(pattern=r"^\w(?:[\w .-]{0,58}\w)?$")]

# What a source may name a column for, beyond the settings of `[columns]`.
FIELDS: dict[Kind, tuple[str, ...]] = {
    name: tuple(PolicySettings.model_fields if kind.has_policy else ()) + own
    for name, kind in KINDS.items()
    if (own := tuple(one.name for one in kind.fields if one.nameable and one.name not in ColumnSettings.model_fields))
}


class SourceSettings(ColumnSettings):
    """One system's files or database. It takes any `[columns]` setting, and a header for any field of its kind."""

    model_config = ConfigDict(extra="allow")

    kind: str = Field("sales", description="The kind of input that it delivers.")
    mode: Literal["update", "replace"] | None = Field(
        None, description="Whether each of its lists replaces all that it listed before, or changes only its own rows."
    )
    due_after_days: int | None = Field(
        None, ge=0, le=3650, description="An open order with no due date is due this long after it was placed."
    )
    url: SecretStr | None = Field(None, exclude=True, repr=False, description="A database, as an SQLAlchemy URL.")
    url_env: str | None = Field(
        None, pattern=VARIABLE, description="The environment variable that holds the URL, in place of url."
    )
    query: str | None = Field(None, description="The SQL that gives the rows. :since is the first day wanted.")
    connector: str | None = Field(None, description='The ERP system at the URL, such as "tryton", in place of a query.')
    timeout_seconds: float = Field(600, gt=0, description="A pull from a database is given up after this long.")

    @property
    def is_database(self) -> bool:
        """Whether it is pulled with a query or a connector."""
        return self.query is not None or self.connector is not None

    @property
    def fields(self) -> dict[str, str]:
        """The header given for each field of the kind, such as on_hand or due."""
        return dict(self.model_extra or {})

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, value: str) -> str:
        if (kind := value.lower().replace("_", "-")) not in KINDS:
            raise ValueError(f"use one of: {', '.join(KINDS)}")
        return kind

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        fields = FIELDS.get(self.kind, ())
        for name, header in self.fields.items():
            if name not in fields:
                known = [*type(self).model_fields, *fields]
                close = difflib.get_close_matches(name, known, n=1)
                fix = f"did you mean {close[0]}?" if close else f"use one of: {', '.join(known)}"
                raise ValueError(f"{name} is not a setting of a source of {self.kind}; {fix}")
            if not isinstance(header, str):
                raise ValueError(f'{name} names a column, as in {name} = "My header"')
        if self.mode is not None and self.kind not in LIST_KINDS:
            raise ValueError(f"mode is for lists: {', '.join(LIST_KINDS)}. Remove it, or set kind")
        if self.url is not None and self.url_env is not None:
            raise ValueError("give url or url_env, not both")
        if self.query is not None and self.connector is not None:
            raise ValueError("give a query or a connector, not both")
        if (self.url is None and self.url_env is None) == self.is_database:
            raise ValueError("a database needs a query or a connector, and one of url and url_env")
        return self
