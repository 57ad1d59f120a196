"""The steps of a run on a home: what the assets and the commands call."""
