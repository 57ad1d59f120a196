"""The files that readers get."""
