"""The steps that take a home from delivered files to a published plan. Whoever calls them holds the home's turn."""
