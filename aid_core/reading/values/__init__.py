"""Cells -> dates, numbers and codes."""
