"""Bytes -> cells under headers."""
