"""Order-up-to levels, and the orders that follow from them and the stock."""
