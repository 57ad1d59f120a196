"""Demand that depends on other demand: what a warehouse needs, and how it shares out its stock."""
