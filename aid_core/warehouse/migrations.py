"""Brings a warehouse up to this release's format. The format version is the number of migrations applied."""

from pathlib import Path

from aid_core.problems import InputError
from aid_core.warehouse.connection import Connection, sql_folder, transaction


def migrations() -> list[str]:
    """The scripts, in order. A released one is never edited."""
    files = sorted(sql_folder("migrations").iterdir(), key=lambda file: file.name)
    return [file.read_text(encoding="utf-8") for file in files if file.name.endswith(".sql")]


def migrate(connection: Connection, path: Path) -> None:
    """Apply the missing migrations in one transaction, or refuse a newer format."""
    scripts, found = migrations(), _format_version(connection)
    if found > len(scripts):
        raise InputError(
            f"{path}: has format {found}, and this release knows only up to {len(scripts)}. "
            "Upgrade the product, or restore a backup made with this release."
        )
    if found == len(scripts):
        return
    with transaction(connection):
        for script in scripts[found:]:
            connection.execute(script)
        connection.execute("create or replace table format_version as select ?::integer as version", [len(scripts)])


def _format_version(connection: Connection) -> int:
    if ("format_version",) not in connection.execute("show tables").fetchall():
        return 0
    return connection.execute("select version from format_version").fetchall()[0][0]
