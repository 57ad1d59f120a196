"""`[calendar]`, `[compute]` and `[operations]`: where and when the product runs."""

import re
from datetime import timedelta
from typing import Annotated, Any, Literal, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, field_validator

from aid_core.domain.calendar import Calendar
from aid_core.domain.periods import YEAR, Grain
from aid_core.settings.section import Section

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)


class CalendarSettings(Section):
    """The retailer's period, week and holidays."""

    period: Annotated[Grain | None, ANY_CASE] = Field(
        None,
        examples=["day"],
        description='Plan by "day", "week" or "month". Unset: months for monthly sales, otherwise weeks.',
    )
    week_start: Annotated[Weekday | None, ANY_CASE] = Field(
        None, description="Unset: that of weekly data, or Monday for daily data."
    )
    country: str | None = Field(None, description='Public holidays, by ISO code such as "AT".')
    timezone: str | None = Field(
        None,
        examples=["America/Chicago"],
        description="The shops' time zone: of sales that have a zone, of today, and of the schedule.",
    )

    def for_sales(self, *grains: Grain | None) -> Calendar:
        """The periods in which sales of these grains are planned."""
        return Calendar(self.period or ("month" if "month" in grains else "week"))

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None

    @property
    def first_weekday(self) -> int | None:
        """`week_start` as a number, Monday being 0."""
        return None if self.week_start is None else WEEKDAYS.index(self.week_start)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        try:
            return value and ZoneInfo(value).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('no such zone is known; use a name such as "America/Chicago" or "Europe/Vienna"') from None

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

    history_weeks: int = Field(
        YEAR, ge=1, description="Plans to keep in the history tables: one for each week or month, and 14 days more."
    )
    history_table_weeks: int | None = Field(
        None,
        ge=2,
        examples=[4],
        description="Only so many of those plans go into the four longest history tables, and all of them into "
        "published/parquet/parts. A large home is then quicker and smaller.",
    )
    max_plan_change: float = Field(
        3.0, gt=1, description="A plan is held when its totals move by more than this factor in a period."
    )
    stale_days: float | None = Field(
        None,
        gt=0,
        examples=[9],
        description="Days without a new period of sales before a person is told. Unset: 4, 9 or 38, by the period.",
    )
    settle_seconds: float = Field(10, ge=0, description="How long a dropped file must stay unchanged to be read.")
    schedule_day: Annotated[Weekday | Literal["daily"] | None, ANY_CASE] = Field(
        None,
        examples=["monday"],
        description='The day on which a service pulls, or "daily". Unset: Monday by the week, otherwise daily.',
    )
    schedule_time: str = Field("06:00", description="The time of that pull, in [calendar] timezone or else in UTC.")
    webhook: str | None = Field(
        None, pattern=r"^https?://", description="A URL that is sent JSON on a failure, a held file or missing data."
    )

    def stale_after(self, period: Grain) -> timedelta:
        """By default, a period and the days by which a weekend or the month's closing may delay its export."""
        return timedelta(days=self.stale_days or {"day": 4, "week": 9, "month": 38}[period])

    def cron(self, period: Grain) -> str:
        """The schedule as a cron expression, in which Sunday is 0."""
        hour, minute = map(int, self.schedule_time.split(":"))
        day = self.schedule_day or ("monday" if period == "week" else "daily")
        weekday = "*" if day == "daily" else (WEEKDAYS.index(day) + 1) % len(WEEKDAYS)
        return f"{minute} {hour} * * {weekday}"

    @field_validator("schedule_time", mode="before")
    @classmethod
    def _time_of_day(cls, value: Any) -> Any:
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", str(value)):
            raise ValueError('write it as "06:00" or "18:30"')
        return value
