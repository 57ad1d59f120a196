"""The Dagster deployment and the `aid` command."""
