"""The weekly partitions. They are fixed before any data is seen, so that no delivery needs the definitions reloaded."""

from datetime import date, timedelta

import dagster as dg

PARTITION_TAG = "dagster/partition"
# A retailer's week belongs to the partition, Monday to Sunday, that holds its first day.
WEEKS = dg.WeeklyPartitionsDefinition(start_date="1990-01-01", day_offset=1, end_offset=1)


def partition_of(week: date) -> str:
    """The key of the partition that holds a week's first day."""
    return (week - timedelta(days=week.weekday())).isoformat()


def last_day(partition: str) -> date:
    return date.fromisoformat(partition) + timedelta(days=6)
