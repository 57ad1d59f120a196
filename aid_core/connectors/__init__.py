"""Other systems: databases and webhooks."""
