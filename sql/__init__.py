"""The migrations and queries, shipped as the package `aid_sql`."""
