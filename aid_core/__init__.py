"""Stockouts, demand categories, forecasts and orders from retail sales."""
