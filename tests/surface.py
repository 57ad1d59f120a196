"""The names that users' programs may rely on, one to a line. `tests/formats/<format>.surface.txt` has a release's."""

import inspect
from dataclasses import fields

import typer

import aid_core
from aid_core.settings import Settings
from aid_dagster.cli import app
from aid_dagster.factory import build_definitions


def surface(home, published):
    """`published` is a DuckDB connection to a home's published file."""
    columns = published.execute("select table_name, column_name, data_type from duckdb_columns() where not internal")
    return sorted([*_commands(), *_settings(), *_api(), *_dagster(home), *map(_column, columns.fetchall())])


def _column(row):
    return "column {}.{} {}".format(*row)


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield from (f"argument {name} {at} {one.name}" for at, one in enumerate(arguments))
        yield from (f"flag {name} {flag}" for one in command.params if one not in arguments for flag in one.opts)


def _settings():
    for section, values in Settings().model_dump().items():
        yield from (f"setting {section}.{name}" for name in values)


def _api():
    for name in aid_core.__all__:
        yield f"api {name}"
        if inspect.isfunction(member := getattr(aid_core, name)):
            for at, one in enumerate(inspect.signature(member).parameters.values()):
                default = "" if one.default is one.empty else f" = {one.default!r}"
                yield f"parameter {name} {'*' if one.kind is one.KEYWORD_ONLY else at} {one.name}{default}"
    yield from (f"field Plan {at} {one.name}" for at, one in enumerate(fields(aid_core.Plan)))


def _dagster(home):
    repository = build_definitions(home).get_repository_def()
    yield from (f"asset {key.to_user_string()}" for key in repository.asset_graph.get_all_asset_keys())
    yield from (f"check {key.to_user_string()}" for key in repository.asset_graph.asset_check_keys)
    yield from (f"job {job.name}" for job in repository.get_all_jobs() if not job.name.startswith("_"))
    yield from (f"sensor {one.name}" for one in repository.sensor_defs)
    yield from (f"schedule {one.name}" for one in repository.schedule_defs)
