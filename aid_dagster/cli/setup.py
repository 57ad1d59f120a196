"""`aid init` and `aid demo`: a first home."""

import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from aid_core.problems import InputError
from aid_dagster.cli.options import HomeOption, progress
from aid_dagster.cli.run import deliver_and_run


def init(home: HomeOption = None) -> None:
    """Make a home with a commented aid.toml. An existing one is left as it is."""
    from aid_core.home import Home
    from aid_core.settings.template import template
    from aid_dagster.instance import open_instance

    place = Home.locate(home).create()
    if not place.settings_file.exists():
        place.settings_file.write_text(template(), encoding="utf-8")
    open_instance(place).dispose()
    typer.echo(f"Settings are in {place.settings_file}")
    typer.echo(f"Drop a sales export in {place.inbox('sales')}, then start `aid run` or `aid ui`.")


def demo(home: HomeOption = None) -> None:
    """Generate a small retailer's exports, and run the pipeline on them."""
    from aid_core.demo import generate_retailer
    from aid_core.home import Home
    from aid_core.pipeline.inbox import dropped_files
    from aid_core.warehouse.store import open_warehouse

    place = Home.locate(home)
    with place.turn(), open_warehouse(place) as warehouse:
        names = [one.name for one in warehouse.ledger.find()] + [file.name for file in dropped_files(place)]
    if not all(name.startswith("demo-") for name in names):
        raise InputError(f"{place.root}: holds your own data, which the demo would mix with. Add --home aid-demo.")
    progress("Generating a grocer's exports")
    with TemporaryDirectory() as folder:
        files = []
        for kind, frame in generate_retailer().items():
            files.append((kind, Path(folder, f"demo-{kind}.csv")))
            frame.to_csv(files[-1][1], index=False)
        deliver_and_run(home, files)
    option = f" --home {shlex.quote(str(home))}" if home else ""
    typer.echo(f"\nNext, open the report in a browser. The generated files are in {place.archive}. Or try:")
    for command in ("ui", "explain Harbour 1001", "export orders --to orders.xlsx", "backtest"):
        typer.echo(f"  aid {command}{option}")
    typer.echo("For your own data, use another --home.")
