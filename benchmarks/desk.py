"""How long 20 buyers wait at the desk while a plan runs: python -m benchmarks.desk [chain | tenth]

The chain has 31,018 series. The forecast is the quickest, which shortens the benchmark and changes no table's size.
"""

import random
import shutil
import socket
import subprocess
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

import httpx2 as httpx
import pandas as pd
import psutil

from aid_core.app.desk.accounts import Accounts
from aid_core.store.home import Home
from benchmarks.measure import AID, apart, measure
from benchmarks.scale import FIRST_LOAD, WEEKLY, aid_run, write_exports

BUYERS, SUPPLIERS, MOST_SECONDS = 20, 40, 400
# A buyer pauses so long between two things, at random.
PAUSE_SECONDS = (1, 5)
# While a plan runs, a page asks so often how far it is.
STATUS_SECONDS = 4
SETTINGS = '[forecast]\nengine = "smoothed"\napproach = "conventional"\n'


class Buyer:
    """Makes the requests that the pages make, and notes how long each took."""

    def __init__(self, client: httpx.Client, seed: int) -> None:
        self.client = client
        self.random = random.Random(seed)
        self.times: dict[str, list[float]] = defaultdict(list)
        self.statuses: Counter[int] = Counter()
        self.looked_at = 0.0

    def work(self, ended: Event) -> None:
        self.ended = ended
        while not ended.is_set():
            self.pause()
            self.random.choices([self.order, self.receive, self.look_up], [3, 1, 1])[0]()

    def order(self) -> None:
        self.call("GET", "/")
        chosen = self.random.choice(self.list_drafts())
        route = {name: chosen[name] for name in ("location", "supplier")}
        order = self.call("GET", "/api/draft", params=route)["order"]
        lines = [line for line in order["lines"] if line["quantity"]]
        route["purchase_order"] = order["purchase_order"]
        for line in lines[:5]:
            self.pause()
            edit = {"item": line["item"], "quantity": line["quantity"] + 1, "version": line["version"]}
            order = self.call("PUT", "/api/draft/line", json=route | edit) or order
            self.list_drafts()
        self.pause()
        # The page reads the order again before it asks to confirm.
        order = self.call("GET", "/api/draft", params=route)["order"]
        self.list_drafts()
        self.pause()
        self.call("POST", "/api/draft/place", json=route | {"seal": order["seal"]})

    def list_drafts(self) -> Any:
        self.call("GET", "/api/totals")
        return self.call("GET", "/api/orders", params={"group": "to_place", "lines": False, "limit": 51})

    def receive(self) -> None:
        found = self.call("GET", "/api/orders", params={"group": "open", "lines": False, "limit": 51})
        number = self.random.choice(found)["purchase_order"]
        lines = self.call("GET", "/api/order", params={"number": number})["order"]["lines"]
        self.pause()
        came = [{"line": line["line"], "version": line["version"]} for line in lines if line["open"]][:3]
        self.call("POST", "/api/order/receive", json={"purchase_order": number, "lines": came})

    def look_up(self) -> None:
        found = self.call("GET", "/api/items", params={"search": self.random.randrange(1001, 2000), "limit": 20})
        self.pause()
        for series in found["series"][:1]:
            self.call("GET", "/api/item", params={name: series[name] for name in ("location", "item")})

    def pause(self) -> None:
        self.ended.wait(self.random.uniform(*PAUSE_SECONDS))
        if time.monotonic() - self.looked_at > STATUS_SECONDS:
            self.looked_at = time.monotonic()
            self.call("GET", "/api/status")

    def call(self, method: str, path: str, **options: Any) -> Any:
        start = time.perf_counter()
        response = self.client.request(method, path, **options)
        if not self.ended.is_set():
            self.times[f"{method} {path}"].append(1000 * (time.perf_counter() - start))
            self.statuses[response.status_code] += 1
        return response.json() if response.is_success and path.startswith("/api") else None


def first_load(size: str, folder: Path) -> None:
    print(f"{size}: {apart(write_exports, size, folder)}", flush=True)
    items = pd.read_csv(folder / "items.csv")
    supplier = items["item"].map(lambda item: f"Supplier {item % SUPPLIERS}")
    items.assign(supplier=supplier, unit_cost=(0.6 * items["price"]).round(2)).to_csv(folder / "items.csv", index=False)
    for name in ("open-orders.csv", "earlier-open-orders.csv"):
        pd.read_csv(folder / name).merge(items[["location", "item"]].assign(supplier=supplier)).to_csv(
            folder / name, index=False
        )
    Home(folder / "home").create().settings_file.write_text(SETTINGS)
    print(f"  first load: {measure(aid_run(folder / 'home', folder, FIRST_LOAD))}", flush=True)


def main(size: str, folder: Path) -> None:
    first_load(size, folder)
    home = Home(folder / "home")
    (accounts := Accounts(home)).add("buyer", "buyer", "a benchmark's password")
    headers = {"Authorization": f"Bearer {accounts.new_token('buyer', 'benchmark')}"}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    clients = [httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=120) for _ in range(BUYERS)]
    buyers, ended = [Buyer(client, seed) for seed, client in enumerate(clients)], Event()
    with subprocess.Popen([AID, "serve", "--home", home.root, "--port", str(port)]) as server:
        try:
            _until(server, clients[0], lambda status: True)
            clients[0].get("/api/totals")
            for kind, name in WEEKLY.items():
                shutil.copy(folder / name, home.inbox(kind))
            _until(server, clients[0], lambda status: status["progress"]["step"] > 1)
            before = sum(psutil.Process(server.pid).cpu_times()[:2])
            with ThreadPoolExecutor(BUYERS) as pool:
                start, working = time.monotonic(), [pool.submit(buyer.work, ended) for buyer in buyers]
                try:
                    _until(
                        server, clients[0], lambda now: not now["progress"] or time.monotonic() > start + MOST_SECONDS
                    )
                finally:
                    ended.set()
                used = sum(psutil.Process(server.pid).cpu_times()[:2]) - before
                print(f"  {BUYERS} buyers, for {time.monotonic() - start:.0f} s of a plan")
                print(f"  the desk used {used:.0f} CPU s, and the machine's load was {psutil.getloadavg()[0]:.1f}")
                for one in working:
                    one.result()
        finally:
            server.terminate()
    names = sorted({name for buyer in buyers for name in buyer.times})
    times = {name: [one for buyer in buyers for one in buyer.times[name]] for name in names}
    times["all"] = [one for own in times.values() for one in own]
    for name, own in times.items():
        high = quantiles(own * 2, n=20, method="inclusive")[-1]
        print(f"  {name:<24} {len(own):>5} requests, median {median(own):>4.0f} ms, 95% within {high:>5.0f} ms")
    print(f"  statuses: {dict(sum((buyer.statuses for buyer in buyers), Counter()))}")


def _until(server: subprocess.Popen[bytes], client: httpx.Client, holds: Any) -> None:
    while server.poll() is None:
        with suppress(httpx.ConnectError):
            if holds(client.get("/api/status").json()):
                return
        time.sleep(1)
    raise RuntimeError("The desk has stopped.")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(sys.argv[1] if sys.argv[1:] else "chain", Path(name))
