"""Items and suppliers."""
