"""The import path that the first release's manual showed."""

from aid_core.examples.demo import generate_retailer

__all__ = ["generate_retailer"]
