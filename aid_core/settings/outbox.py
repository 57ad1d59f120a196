"""`[outbox]`: the system that is handed each placed order."""

from typing import Self

from pydantic import Field, SecretStr, model_validator

from aid_core.settings.section import Section

VARIABLE = r"^[A-Za-z_]\w*$"


class OutboxSettings(Section):
    """Where each order goes once it is placed. Without a url or url_env, none goes anywhere."""

    url: SecretStr | None = Field(
        None,
        exclude=True,
        repr=False,
        examples=["https://erp.example/orders"],
        description="An HTTP endpoint, a database as an SQLAlchemy URL, or the connector's address.",
    )
    url_env: str | None = Field(
        None,
        pattern=VARIABLE,
        examples=["OUTBOX_URL"],
        description="The environment variable that holds the URL, in place of url.",
    )
    connector: str | None = Field(
        None, examples=["tryton"], description="The ERP system at that URL. Unset: an endpoint or a table."
    )
    token_env: str | None = Field(
        None,
        pattern=VARIABLE,
        examples=["OUTBOX_TOKEN"],
        description="The environment variable that holds the endpoint's bearer token.",
    )
    idempotent: bool = Field(
        False, description="The endpoint makes no second order for an Idempotency-Key that it has seen."
    )
    table: str = Field("aid_outbox", min_length=1, description="The database's table, which is made if it is missing.")
    timeout_seconds: float = Field(20, gt=0, description="How long to wait for each answer.")

    @property
    def is_on(self) -> bool:
        return self.url is not None or self.url_env is not None

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if self.url is not None and self.url_env is not None:
            raise ValueError("give url or url_env, not both")
        if self.connector and not self.is_on:
            raise ValueError("a connector needs a url or url_env")
        return self
