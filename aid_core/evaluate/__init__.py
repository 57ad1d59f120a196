"""Metrics, backtests and the rank test."""
