"""The `aid` command. Each command imports what it needs when it runs, so that `--help` answers at once."""
