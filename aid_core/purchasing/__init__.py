"""Orders for a supplier or a budget."""
