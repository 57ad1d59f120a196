"""Applies a layout or a system's declaration to a table, for each kind of input."""
