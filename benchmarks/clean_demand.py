"""Generated weekly demand that never runs out of stock, so that every flag is a false one."""

import numpy as np
import pandas as pd

from aid_core.domain.panel import Panel


def clean_panels(locations: int = 6, items: int = 50, weeks: int = 130, seed: int = 0) -> dict[str, Panel]:
    """A panel for each law of demand, and one that mixes them. Levels run from 0.1 to 30 a week."""
    random = np.random.default_rng(seed)
    shape = (locations * items, weeks)
    level = np.exp(random.uniform(np.log(0.1), np.log(30), (shape[0], 1))) * np.ones(weeks)
    item = np.arange(shape[0]) % items
    season = np.exp(np.sin(2 * np.pi * (np.arange(weeks) / 52 + random.random((items, 1)))))[item]
    laws = {
        "Poisson": random.poisson(level),
        "negative binomial": random.negative_binomial(1, 1 / (1 + level)),
        "seasonal by item": random.poisson(level * season),
        "drifting": random.poisson(level * np.exp(random.normal(0, 0.08, shape).cumsum(axis=1))),
        "rectified normal": np.maximum(random.normal(random.uniform(0, 2.5, (shape[0], 1)), 1, shape), 0),
        "lumpy": (random.random(shape) < random.uniform(0.1, 0.85, (shape[0], 1))) * random.gamma(4, 5 * level),
        "large, 30% zeroes": (random.random(shape) > 0.3) * random.poisson(50, shape),
        "large, 10% zeroes": (random.random(shape) > 0.1) * random.poisson(50, shape),
    }
    laws["mixed"] = np.stack(list(laws.values()))[item % len(laws), np.arange(shape[0])]
    keys = pd.DataFrame({"location": np.arange(shape[0]) // items, "item": item}).map("{:04d}".format)
    return {name: Panel.of(sales, keys) for name, sales in laws.items()}
