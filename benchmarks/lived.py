"""The weekly run of a home that has planned, counted and ordered for a year, beside a young home's on the same sales.

python -m benchmarks.lived [vn2 | tenth | chain] [FOLDER]

The lived home is measured as it is by default, and with its history as parts. A folder keeps the homes, so that a
second call only measures.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

from aid_core.app.placing import Placing, place_suggestions
from aid_core.domain.panel import KEY
from aid_core.domain.periods import YEAR
from aid_core.store.home import Home
from aid_core.store.publication.published import open_published
from benchmarks.killing import succeed
from benchmarks.measure import AID, Cost, apart, measure
from benchmarks.scale import regions

ROUNDS = 3
AS_PARTS = "[operations]\nhistory_table_weeks = 2\n"


def live(size: str, folder: Path) -> None:
    """Make the homes `parts` and `young`, and leave the next week's exports beside them."""
    (frames,) = regions(size)
    sales = frames["sales"].astype(dict.fromkeys(KEY, str))
    *weeks, last = sorted(sales["date"].unique())[-YEAR - 1 :]
    stock = frames["inventory"].astype(dict.fromkeys(KEY, str)).set_index(KEY)["on_hand"]
    on_order = pd.DataFrame({"location": [], "item": [], "due": pd.to_datetime([]), "quantity": []})
    frames["items"].to_csv(folder / "items.csv", index=False)
    lived = Home(folder / "parts").create()
    lived.settings_file.write_text(AS_PARTS, "utf-8")
    for week in (*weeks, last):
        sold, come = sales[sales["date"] == week], on_order["due"] <= week
        moved = on_order[come].groupby(KEY)["quantity"].sum().sub(sold.set_index(KEY)["quantity"], fill_value=0)
        stock, on_order = (stock + moved.reindex(stock.index).fillna(0)).clip(lower=0).round(3), on_order[~come]
        stock.rename("on_hand").to_csv(folder / "inventory.csv")
        on_order.to_csv(folder / "open-orders.csv", index=False)
        sold.to_csv(folder / "sales.csv", index=False)
        if week == last:
            break
        if week in (weeks[0], weeks[-1]):
            sales[sales["date"] <= week].to_parquet(folder / "history.parquet")
        homes = {lived: "history.parquet" if week == weeks[0] else "sales.csv"}
        homes |= {Home(folder / "young"): "history.parquet"} if week == weeks[-1] else {}
        for home, name in homes.items():
            succeed(_weekly(home.root, folder, name), folder / "log.txt")
            with home.lock():
                place_suggestions(home, Placing())
        with open_published(lived.database) as published:
            placed = published.query("select location, item, arrives as due, quantity from orders where quantity > 0")
        on_order = pd.concat([on_order, placed]) if len(on_order) else placed
        print(f"{week:%Y-%m-%d}", end=" ", flush=True)
    (folder / "ready").touch()


def compare(folder: Path) -> None:
    _copy(folder / "parts", folder / "default").settings_file.unlink()
    costs: dict[str, list[Cost]] = {"young": [], "parts": [], "default": []}
    for name in costs:
        # Each is brought up to its settings and to this code.
        measure([AID, "run", "--home", folder / name])
    for _ in range(ROUNDS):
        for name, found in costs.items():
            home = _copy(folder / name, folder / "run").root
            found.append(measure([AID, *_weekly(home, folder, "sales.csv")]))
            print(f"\n{name}: {found[-1]}; {_disk(home)}", end="", flush=True)
    young, parts, default = (median(cost.seconds for cost in found) for found in costs.values())
    print(f"\nOver the young home's time: {parts / young:.2f} with parts, and {default / young:.2f} by default.")


def _copy(home: Path, to: Path) -> Home:
    """With its hard links, and on disk, so that the next run does not wait for the copy to be written."""
    shutil.rmtree(to, ignore_errors=True)
    subprocess.run(["cp", "-a", home, to], check=True)
    os.sync()
    return Home(to)


def _weekly(home: Path, folder: Path, sales: str) -> list[object]:
    lists = [f"--{kind}={folder / kind}.csv" for kind in ("items", "inventory", "open-orders")]
    return ["run", "--home", home, "--sales", folder / sales, *lists]


def _disk(home: Path) -> str:
    def megabytes(part: Path) -> float:
        files = (path.stat() for path in part.rglob("*") if path.is_file() and not path.is_symlink())
        return sum({file.st_ino: file.st_size for file in files}.values()) / 1e6

    parts = ", ".join(
        f"{name} {megabytes(home / name):,.0f}" for name in ("archive", "published", "state/plans", "state/stages")
    )
    return f"{megabytes(home):,.0f} MB, of which {parts}"


def main(size: str = "tenth", kept: str | None = None) -> None:
    with TemporaryDirectory() as name:
        folder = Path(kept or name).resolve()
        folder.mkdir(exist_ok=True)
        if not (folder / "ready").exists():
            apart(live, size, folder)
        compare(folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
