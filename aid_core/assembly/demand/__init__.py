"""Sales, and what explains them, as a panel."""
