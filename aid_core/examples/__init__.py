"""The demo and the tutorial."""
