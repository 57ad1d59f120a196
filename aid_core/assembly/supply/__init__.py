"""Counts and orders as each series' stock position."""
