"""Invented panels of large, smooth series, of kinds that the public data sets lack."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aid_core.domain.arrays import FloatArray
from aid_core.domain.calendar import Calendar
from aid_core.domain.panel import Panel
from aid_core.domain.periods import WEEK


def store_totals(seed: int = 0, stores: int = 150, weeks: int = 134) -> Panel:
    """Stores' takings, with a chain's promotion in about every other week, opening days, and closures for refits."""
    random, week = np.random.default_rng(seed), np.arange(weeks)
    promotion = np.tile(5.0 * (np.cumsum(random.random(weeks) < 0.85) % 2), (stores, 1))
    region = random.integers(0, 4, stores)
    days = 6.0 + (random.random((stores, 1)) < 0.05) - (random.random(weeks) < 0.12)
    days = days - (random.random((4, weeks)) < 0.03)[region]
    refit = np.where(random.random((stores, 1)) < 0.2, random.integers(10, weeks, (stores, 1)), -9)
    days[(refit <= week) & (week < refit + 2)] = 0
    december = np.interp(week % 52, [0, 45, 50, 51], [0, 0, 0.4, -0.05]) * random.normal(1, 0.3, (stores, 1))
    effect = december + promotion * random.normal(0.055, 0.018, (stores, 1)) + _smooth_part(random, stores, weeks, 0.05)
    sales = np.rint(random.lognormal(10.5, 0.35, (stores, 1)) * (days / 6) ** 0.8 * np.exp(effect))
    drivers = {"open": days.astype(np.float32), "promotion": promotion.astype(np.float32)}
    return replace(Panel.of(sales), drivers=drivers)


def holiday_peaks(seed: int = 0, stores: int = 10, departments: int = 25, weeks: int = 143) -> Panel:
    """Departments' takings, each with its own peaks of a week or two that all stores share."""
    random, series = np.random.default_rng(seed), stores * departments
    peaks = np.zeros((departments, 52))
    peaks[:, [42, 44, 45, 46, 47]] = random.exponential(1, (departments, 1)) * [0.35, 0.15, 0.3, 0.55, -0.2]
    peaks[np.arange(departments), random.integers(0, 40, departments)] = random.exponential(0.4, departments)
    week, department = np.arange(weeks), np.tile(np.arange(departments), stores)
    phase = 2 * np.pi * (week / Calendar("week").mean_year + random.random((departments, 1)))
    season = peaks[:, week % 52] + random.exponential(0.2, (departments, 1)) * np.sin(phase)
    effect = season[department] * random.normal(1, 0.15, (series, 1)) + _smooth_part(random, series, weeks, 0.08)
    sales = (random.lognormal(8.5, 1.2, (series, 1)) * np.exp(effect)).round(2)
    names = {"location": np.repeat(np.arange(stores), departments), "item": department}
    keys = pd.DataFrame({name: [f"{number:02d}" for number in numbers] for name, numbers in names.items()})
    return Panel.of(sales, keys, np.datetime64("2021-02-01") + WEEK * week)


def _smooth_part(random: np.random.Generator, series: int, weeks: int, noise: float) -> FloatArray:
    """On a log scale: a trend, a wandering level, a yearly wave, a shock to all series, and each one's own noise."""
    years = np.arange(weeks) / Calendar("week").mean_year
    trend = random.normal(0.03, 0.07, (series, 1)) * years + random.normal(0, 0.007, (series, weeks)).cumsum(axis=1)
    wave = random.exponential(0.04, (series, 1)) * np.sin(2 * np.pi * (years + random.random((series, 1))))
    return trend + wave + random.normal(0, noise / 2, weeks) + random.normal(0, noise, (series, weeks))
