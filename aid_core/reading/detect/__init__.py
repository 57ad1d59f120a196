"""Proposes a layout for a table that no declaration describes."""
