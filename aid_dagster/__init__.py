"""The Dagster deployment and the `aid` command. `aid_dagster.definitions` and the command alone are public."""
