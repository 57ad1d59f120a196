"""From inputs to a plan, with no storage and no orchestration."""
