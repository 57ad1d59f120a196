"""What every section of `aid.toml` has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable, and refuses a name that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)
