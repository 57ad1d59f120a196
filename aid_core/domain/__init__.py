"""What the product speaks of: panels, periods, stock and problems, and each kind of input and each table."""
