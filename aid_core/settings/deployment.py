"""`[calendar]`, `[compute]` and `[operations]`: where and when the product runs."""

from typing import Any, Literal, get_args

from pydantic import Field, field_validator

from aid_core.domain.periods import YEAR
from aid_core.settings.section import Section

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class CalendarSettings(Section):
    """The retailer's week and holidays."""

    week_start: Weekday | None = Field(None, description="Unset: that of weekly data, or Monday for daily data.")
    country: str | None = Field(None, description='Public holidays, by ISO code such as "AT".')

    @property
    def first_weekday(self) -> int | None:
        """`week_start` as a number, Monday being 0."""
        return None if self.week_start is None else WEEKDAYS.index(self.week_start)

    @field_validator("week_start", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("country")
    @classmethod
    def _known_country(cls, value: str | None) -> str | None:
        if value is None:
            return None
        import holidays

        try:
            holidays.country_holidays(value.upper())
        except NotImplementedError:
            raise ValueError('no holidays are known for it; use an ISO code such as "AT" or "US"') from None
        return value.upper()


class ComputeSettings(Section):
    """Where the numerical work runs."""

    scheduler: str | None = Field(None, description='A Dask scheduler, "tcp://host:8786". Unset: this machine.')
    threads: int | None = Field(None, ge=1, description="Threads on this machine. Unset: one for each core.")


class OperationSettings(Section):
    """Running unattended."""

    history_weeks: int = Field(YEAR, ge=1, description="As-of weeks of plans to keep in the history tables.")
    max_plan_change: float = Field(
        3.0, gt=1, description="A plan is held when its totals move by more than this factor in a week."
    )
    stale_days: float = Field(9, gt=0, description="Days without a new week of sales before a person is told.")
    settle_seconds: float = Field(10, ge=0, description="How long a dropped file must stay unchanged to be read.")
    webhook: str | None = Field(
        None, pattern=r"^https?://", description="A URL that is sent JSON on a failure, a held file or missing data."
    )
