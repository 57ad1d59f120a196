"""Tidy rows -> the panel, stock and overrides that a plan is made from."""
