import os

import pytest

from aid_core.compute.cores import usable_cores
from aid_core.store import connection
from aid_core.store.warehouse import open_warehouse


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "250000 100000"}, 3),
        ({"system/cpu.max": "200000 100000", "system/aid/cpu.max": "max 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_cpu_quota_limits_the_cores(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    own = {"proc/self/cgroup": "0::/system/aid"}
    for name, text in (own | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize(("setting", "threads"), [("", 8), ("threads = 3", 3), ("threads = 64", 8), ("typo = 1", 8)])
def test_duckdb_has_no_more_threads_than_are_set_or_than_its_memory_allows(shop, monkeypatch, setting, threads):
    monkeypatch.setattr(connection, "usable_cores", lambda: 64)
    shop.configure(f"[compute]\n{setting}")
    with open_warehouse(shop.home) as warehouse:
        assert warehouse.connection.execute("select current_setting('threads')").fetchall() == [(threads,)]
