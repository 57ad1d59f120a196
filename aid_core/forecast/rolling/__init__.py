"""The default approach: a blend of LightGBM and local forecasts, all from what was known at each origin."""

from aid_core.forecast.rolling.fit import rolling_features

__all__ = ["rolling_features"]
