"""The `aid` command: its output and its exit status."""

import io
import re
import subprocess
import sys
import tomllib

import pandas as pd
import pytest

from aid_core.compute.version import version
from aid_core.settings import NAMED_SECTIONS, Settings, parse_settings
from aid_dagster.cli import main
from tests.homes import sales, week


@pytest.fixture
def aid(shop, monkeypatch, capfd):
    """Runs the command in this process, on the shop's home."""
    monkeypatch.setenv("AID_HOME", str(shop.home.root))

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["aid", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capfd.readouterr()

    return call


def test_init_writes_every_setting_and_keeps_an_existing_file(aid, shop):
    shop.home.settings_file.unlink()
    assert aid("init")[0] == 0
    assert shop.home.settings() == Settings()
    lines = shop.home.settings_file.read_text()
    everything = tomllib.loads(re.sub(r"^# (\w+ = )", r"\1", lines, flags=re.MULTILINE))
    assert {name: set(part) for name, part in everything.items()} == {
        name: set(dict(part)) for name, part in Settings() if name not in NAMED_SECTIONS
    }
    del everything["policy"]["fill_rate"], everything["outbox"]["url_env"]
    assert parse_settings(everything).policy.pack_size == 6
    shop.configure("# mine")
    aid("init")
    assert shop.home.settings_file.read_text() == "# mine"


@pytest.mark.slow
def test_refusals_exit_with_2_and_leave_the_publication(aid, shop):
    assert aid("run")[0] == 2
    assert aid("status")[0] == 1
    code, out, said = aid("run", "--sales", shop.file(sales()))
    assert "Forecasting" in said
    assert "DEBUG" not in said
    assert (code, out.splitlines()[0]) == (0, "Plan as of 2024-05-13, for 4 series")
    before = shop.home.database.read_bytes()
    unreadable = sales().astype({"quantity": object})
    unreadable.loc[5, "quantity"] = "a dozen"
    for arguments, cause in (
        (["--sales", shop.file(unreadable)], "a dozen"),
        (["--sales", shop.file(sales().drop(columns="date"))], "date"),
        (["--items", shop.folder / "absent.csv"], "absent.csv"),
        (["--sales", shop.folder], "cannot be read"),
    ):
        code, out, said = aid("run", *arguments)
        assert (code, out) == (2, "")
        assert cause in said
    assert aid("release")[0] == aid("accept", 1)[0] == aid("demo")[0] == 2
    assert aid("run")[::2] == (0, "Nothing is new.\n")
    assert aid("status")[0] == 0
    shop.configure("[policy]\nservice = 0.9")
    assert aid("run")[0] == 2
    assert shop.home.database.read_bytes() == before


@pytest.mark.slow
def test_a_held_file_is_accepted_released_and_withdrawn(aid, shop):
    sales(items=30).to_csv(shop.home.inbox("sales") / "earlier.csv", index=False)
    aid("run", "--sales", shop.file(sales().head(2).assign(quantity=13)))
    assert shop.value("select sales from weekly_demand order by item, week") == 13
    code, _, said = aid("run", "--sales", shop.file(sales(1, 30, start=week(20)).assign(quantity=90_000), "odd.csv"))
    assert code == 2
    assert "aid accept 3" in said
    assert list(shop.home.data_docs.rglob("*.html"))
    code, out, _ = aid("status", "--deliveries")
    assert code == 1
    assert re.search(r"3 .* sales +held +odd.csv", out)
    assert aid("accept", 3)[0] == 1
    assert shop.as_of() == week(19)
    assert aid("release")[0] == aid("status")[0] == 0
    assert shop.as_of() == week(20)
    assert aid("withdraw", 3)[0] == 0
    assert shop.as_of() == week(19)


def test_classify_prints_categories_or_periods(aid, shop):
    frame = sales(60, 2)
    frame.loc[20:23, "quantity"] = 0
    path = shop.file(frame)
    classes = pd.read_csv(io.StringIO(aid("classify", path)[1]), dtype=str)
    assert list(classes)[:3] == ["location", "item", "category"]
    assert classes["item"].tolist() == ["000", "001"]
    assert classes["category"].str.startswith("regular").all()
    periods = pd.read_csv(io.StringIO(aid("classify", path, "--periods")[1]))
    assert list(periods) == ["location", "item", "date", "status", "stockout_probability"]
    assert periods.loc[periods["status"] == "stockout", "date"].tolist() == [f"{week(n):%F}" for n in range(20, 24)]
    assert aid("classify", path, "--grain", "month")[0] == aid("classify", path, "--grain", "day")[0] == 2


def test_the_version_is_the_one_that_plans_record(aid):
    assert aid("--version")[:2] == (0, f"{version()}\n")


@pytest.mark.slow
@pytest.mark.parametrize(("command", "absent"), [("--help", "pandas"), ("classify", "dagster"), ("preview", "dagster")])
def test_light_commands_stay_light(shop, command, absent):
    script = f"import atexit, sys; atexit.register(lambda: print({absent!r} in sys.modules)); "
    script += "from aid_dagster.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, command, shop.file(sales())], capture_output=True, check=True)
    assert done.stdout.split()[-1] == b"False"
