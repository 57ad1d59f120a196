"""The weekly partitions. They are fixed before any data is seen, so that no delivery needs the definitions reloaded."""

from datetime import UTC, date, datetime, timedelta

import dagster as dg

PARTITION_TAG = "dagster/partition"
# A retailer's week belongs to the partition, Monday to Sunday, that holds its first day.
FIRST = date(1990, 1, 1)
WEEKS = dg.WeeklyPartitionsDefinition(start_date=FIRST.isoformat(), day_offset=1, end_offset=1)


def partition_of(week: date) -> str:
    """The key of the partition that holds a week's first day, or of the nearest one that exists."""
    week = min(max(week, FIRST), datetime.now(UTC).date())
    return (week - timedelta(days=week.weekday())).isoformat()


def last_day(partition: str) -> date:
    """The last day on which a week of the partition can start. The latest partition has no end."""
    return date.max if partition == partition_of(date.max) else date.fromisoformat(partition) + timedelta(days=6)
