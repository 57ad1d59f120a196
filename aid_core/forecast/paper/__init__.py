"""The approaches of Svetunkov and Sroginis's case study, section 5 of "Why do zeroes happen?"."""

from aid_core.forecast.paper.recipes import paper_features

__all__ = ["paper_features"]
