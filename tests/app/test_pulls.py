"""Database sources, on SQLite and on a real PostgreSQL server."""

import socket
import sqlite3
from contextlib import closing, nullcontext
from datetime import date
from urllib.parse import quote

import dagster as dg
import pandas as pd
import pytest
import sqlalchemy as sql

from aid_core.app.changes import withdraw_delivery
from aid_core.app.health import problems
from aid_core.app.pulls import pull_sources
from aid_core.connectors import databases
from aid_core.connectors.spool import Spool
from aid_core.domain.problems import InputError, RunError
from aid_core.inventory.policies import resolve_policies
from aid_core.reading import limits
from aid_dagster.factory import build_definitions
from aid_dagster.instance import open_instance
from benchmarks.serving import free_port
from tests.homes import QUICK, Shop, aid, assert_same_plan, sales, week
from tests.postgres import PASSWORD, cut_off, postgres
from tests.routine import without_delays

QUERY = "select location, item, date, quantity from sales where date >= :since"


def source(where, query=QUERY, name="erp", kind="sales"):
    return f'\n[sources.{name}]\nkind = "{kind}"\n{where}\nquery = "{query}"\n'


def url(port, password=PASSWORD):
    return f"postgresql://shop:{quote(password, safe='')}@127.0.0.1:{port}/postgres"


def pull(shop):
    said = []
    pull_sources(shop.home, shop.home.settings(), said.append)
    return said


class Erp:
    def __init__(self, shop, address):
        self.engine = sql.create_engine(address.replace("postgresql:", "postgresql+psycopg:"), poolclass=sql.NullPool)
        self.setting = f'url = "{address}"'
        shop.configure(QUICK + source(self.setting))

    def holds(self, frame):
        types = {"date": sql.Date, "quantity": sql.Numeric(10, 3)}
        frame.to_sql("sales", self.engine, if_exists="replace", index=False, dtype=types)


@pytest.fixture(scope="module")
def port():
    with postgres() as number:
        yield number


@pytest.fixture
def sqlite(shop):
    return Erp(shop, f"sqlite:///{shop.folder / 'erp.db'}")


@pytest.fixture(params=["sqlite", "postgresql"])
def erp(request, shop):
    if request.param == "sqlite":
        return request.getfixturevalue("sqlite")
    return Erp(shop, url(request.getfixturevalue("port")))


@pytest.mark.slow
def test_pulls_bring_new_weeks_and_corrections_and_count_nothing_twice(shop, erp, tmp_path):
    frame = sales(21)
    erp.holds(frame[frame["date"] < week(20)])
    assert pull(shop) == ["Pulling erp", "Source erp: 80 rows"]
    shop.run()
    assert pull(shop) == [f"Pulling erp since {week(15):%F}", "Source erp: nothing new"]

    frame.loc[frame["date"] == week(17), "quantity"] += 1
    frame = frame[(frame["date"] != week(18)) | (frame["item"] != "001")]
    erp.holds(frame)
    assert pull(shop)[1] == "Source erp: 27 rows"
    shop.run()
    erp.holds(frame[::-1])
    assert pull(shop)[1] == "Source erp: nothing new"
    (fresh := Shop(tmp_path / "fresh")).run(frame)
    assert_same_plan(shop.plan(), fresh.plan())

    withdraw_delivery(shop.home, 2)
    shop.run()
    assert pull(shop)[1] == "Source erp: nothing new"
    assert shop.as_of() == week(19)


@pytest.mark.slow
def test_a_changed_query_starts_from_the_beginning(shop, sqlite):
    sqlite.holds(sales())
    shop.configure(QUICK + source(sqlite.setting, QUERY + " and item < '003'"))
    pull(shop)
    shop.run()
    shop.configure(QUICK + source(sqlite.setting))
    assert pull(shop) == ["Pulling erp", "Source erp: 80 rows"]


@pytest.mark.slow
@pytest.mark.parametrize("query", ["delete from sales returning *", "select nothing from sales", QUERY + " and 1 = 0"])
def test_a_bad_query_changes_nothing_and_no_source_delivers(shop, erp, query):
    erp.holds(sales())
    shop.configure(QUICK + source(erp.setting) + source(erp.setting, query, "stock", "inventory"))
    with pytest.raises((RunError, InputError), match="Source stock: "):
        pull(shop)
    assert shop.states() == []
    assert len(pd.read_sql("sales", erp.engine)) == 80


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["down", "silent", "slow", "cut off", "wrong password"])
def test_a_failing_server_is_told_without_its_password_and_the_plan_stands(shop, port, webhook, fault, monkeypatch):
    Erp(shop, url(port)).holds(sales())
    pull(shop)
    shop.run()
    monkeypatch.setattr(databases, "BATCH_CELLS", 400)
    query = {"slow": "select pg_sleep(30)", "cut off": "select sales.* from sales, generate_series(1, 99)"}
    with socket.create_server(("127.0.0.1", 0)) as silent:
        others = {"down": free_port(), "silent": silent.getsockname()[1]}
        with cut_off(port, 50_000) if fault == "cut off" else nullcontext(others.get(fault, port)) as used:
            monkeypatch.setenv("ERP_URL", url(used, PASSWORD + "!" * (fault == "wrong password")))
            where = f'url_env = "ERP_URL"\ntimeout_seconds = {0.5 if fault in ("silent", "slow") else 60}'
            shop.configure(f'{QUICK}[operations]\nwebhook = "{webhook.url}"' + source(where, query.get(fault, QUERY)))
            with pytest.raises(RunError, match=r"Source erp: .* Check the server"):
                pull(shop)
    assert (shop.states(), shop.as_of()) == (["accepted"], week(19))
    assert [message["event"] for message in webhook.received] == ["failure"]
    assert "s3cr" not in str(webhook.received)
    Erp(shop, url(port))
    pull(shop)
    assert problems(shop.home, shop.home.settings()) == []


@pytest.mark.slow
def test_the_schedule_pulls_the_sensor_tries_again_and_nothing_keeps_the_password(shop, port):
    Erp(shop, url(port)).holds(sales())
    shop.configure(QUICK + source(f'url = "{url(port)}"', "select * from later where date >= :since::date"))
    failed = aid("run", "--home", shop.home.root)
    assert (failed.returncode, 'relation "later" does not exist' in failed.stderr) == (1, True)
    shop.run()
    definitions = build_definitions(shop.home)
    with open_instance(shop.home) as instance:
        context = dg.build_sensor_context(instance, definitions=definitions)
        (retry,) = definitions.resolve_sensor_def("inbox_sensor").evaluate_tick(context).run_requests
        job = definitions.resolve_job_def(retry.job_name)
        assert not job.execute_in_process(retry.run_config, instance, raise_on_error=False, tags=retry.tags).success
        with Erp(Shop(shop.folder / "other"), url(port)).engine.begin() as connection:
            connection.exec_driver_sql("alter table sales rename to later")
        context = dg.build_schedule_context(instance, repository_def=definitions.get_repository_def())
        (weekly,) = definitions.resolve_schedule_def("weekly_schedule").evaluate_tick(context).run_requests
        definitions.resolve_job_def("weekly_plan").execute_in_process(weekly.run_config, instance, tags=weekly.tags)
    assert shop.as_of() == week(19)
    files = [path for path in shop.home.root.rglob("*") if path.is_file() and b"s3cr" in path.read_bytes()]
    assert files == [shop.home.settings_file]
    assert "s3cr" not in failed.stderr + failed.stdout + shop.query("from runs").to_csv()


@pytest.mark.parametrize(
    ("address", "advice"),
    [
        ("postgresql://shop:s3cr@t@127.0.0.1:1/db", "%40"),
        ("postgresql://shop:a@127.0.0.1:1?s3cr@127.0.0.1:1/db", "%40"),
        ("postgresql://shop:s3cr", "cannot be read"),
        ("shop s3cr", "cannot be read"),
        ("mysql+pymysql://shop:s3cr@127.0.0.1:1/db", "pymysql is not installed"),
        ("sqlite:///absent.db", "there is no file"),
        ("", "ERP_URL is not set"),
    ],
)
def test_a_bad_url_is_explained_and_not_repeated(shop, monkeypatch, address, advice):
    monkeypatch.setenv("ERP_URL", address)
    shop.configure(source('url_env = "ERP_URL"'))
    with pytest.raises((InputError, RunError), match=advice) as refusal:
        pull(shop)
    assert "s3cr" not in str(refusal.value)


def test_an_endless_result_stops_at_the_limit_on_rows(shop, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 1000)
    with closing(sqlite3.connect(shop.home.root / "erp.db")) as connection:
        connection.execute("create table nothing_much (a)")
    endless = "with recursive n(a) as (select 1 union all select a + 1 from n) select a from n"
    shop.configure(source('url = "sqlite:///erp.db"', endless))
    with pytest.raises(InputError, match="more than the limit of 1,000"):
        pull(shop)


def test_types_that_differ_between_batches_lose_nothing(tmp_path):
    spool = Spool(tmp_path, "Source erp")
    spool.add(["item", "day", "units"], [(7, None, 1)])
    spool.add(["item", "day", "units"], [("007", date(2024, 1, 1), 1.234), (8, date(2024, 1, 2), None)])
    spool.write(tmp_path / "all.parquet", {})
    assert pd.read_parquet(tmp_path / "all.parquet").to_csv(index=False).split() == [
        *("item,day,units", "7,,1.0", "007,2024-01-01,1.234", "8,2024-01-02,")
    ]


def evening_and_morning_sales(port, zone):
    """Ten weeks in which 30 units sell at 00:30 and 50 at 19:30 on each day, by the shop's clock."""
    times = f"generate_series('{week(0):%F}'::timestamp, '{week(10):%F}'::timestamp - interval '1 day', '1 day') as day"
    hours = "(values (interval '00:30', 30), (interval '19:30', 50)) as hours(hour, units)"
    with sql.create_engine(url(port).replace(":", "+psycopg:", 1), poolclass=sql.NullPool).begin() as connection:
        connection.exec_driver_sql("drop table if exists till; alter role shop set timezone = 'UTC'")
        connection.exec_driver_sql(
            f"create table till as select (day + hour) at time zone '{zone}' as sold, units from {times}, {hours}"
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zone", "day", "is_set"),
    [
        ("America/Chicago", "(sold at time zone '{}')::date", False),
        ("Asia/Tokyo", "(sold at time zone '{}')::date", False),
        ("America/Chicago", "sold", True),
        ("Asia/Tokyo", "sold::date", True),
    ],
)
def test_a_server_in_another_zone_loses_no_part_of_a_day(shop, port, monkeypatch, zone, day, is_set):
    without_delays(monkeypatch)
    evening_and_morning_sales(port, zone)
    query = f"select 'tea' as item, {day.format(zone)} as date, units as quantity from till where sold >= :since"
    shop.configure(QUICK + f'[calendar]\ntimezone = "{zone}"' * is_set + source(f'url = "{url(port)}"', query))
    for said in ("Pulling erp", f"Pulling erp since {week(5):%F}"):
        assert pull(shop)[0] == said
        shop.load()
        assert shop.inputs().panel.sales.tolist() == [[560] * 10]
    assert shop.states() == ["accepted"]
    with sql.create_engine(url(port).replace(":", "+psycopg:", 1), poolclass=sql.NullPool).begin() as connection:
        connection.exec_driver_sql("update till set units = 51 where sold = (select max(sold) from till)")
    pull(shop)
    shop.load()
    assert shop.inputs().panel.sales.tolist() == [[560] * 9 + [561]]


def test_a_colon_in_a_comment_or_a_string_is_no_parameter(shop, erp):
    erp.holds(sales())
    query = "select * /* it's :all */ from sales where item <> ' :a:b' and ':since' = ':' || 'since' -- not :since"
    shop.configure(QUICK + source(erp.setting, query))
    assert pull(shop)[1] == "Source erp: 80 rows"


def test_another_database_is_pulled_from_the_beginning_and_another_password_is_not(shop, port, sqlite, monkeypatch):
    without_delays(monkeypatch)
    sqlite.holds(sales())
    pull(shop)
    shop.load()
    Erp(shop, url(port)).holds(sales(21))
    assert pull(shop)[0] == "Pulling erp"
    shop.load()
    shop.configure(QUICK + source(f'url = "{url(port).replace("s3cr", "%733cr")}"'))
    assert pull(shop)[0] == f"Pulling erp since {week(16):%F}"


@pytest.mark.slow
def test_bytes_are_text_and_an_interval_is_a_time(shop, port, monkeypatch):
    without_delays(monkeypatch)
    with Erp(shop, url(port)).engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql("create database legacy encoding 'SQL_ASCII' template template0")
    query = "select '001'::bytea as item, 'Müller' as supplier, interval '14 days' as {}"
    shop.load(sales())
    for header in ("lead_time_days", "lead_time"):
        where = f'url = "{url(port).removesuffix("postgres")}legacy"'
        shop.configure(QUICK + source(where, query.format(header), kind="items"))
        pull(shop)
        shop.load()
        panel = shop.inputs().panel
        weeks = resolve_policies(panel, shop.home.settings().policy).lead_time
        assert (panel.catalogue["supplier"][1], weeks[1]) == ("Müller", 2)
