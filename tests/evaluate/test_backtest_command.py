import pandas as pd
import pytest
from typer.testing import CliRunner

from aid_core.domain.problems import InputError
from aid_dagster.cli import app
from tests.homes import QUICK, sales

ONLY = ("--approach", "smoothed:full", "--origins", 1)


def backtest(shop, *options):
    arguments = ["backtest", "--home", shop.home.root, *options]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.slow
def test_a_backtest_compares_approaches_and_reports_what_the_setting_saves(shop):
    shop.configure(QUICK + "[policy]\nholding_cost = 0.2\nshortage_cost = 1\n")
    shop.load(sales())
    result = backtest(shop, *ONLY, "--approach", "smoothed:conventional", "--replay-weeks", 2)
    folder = shop.home.root / "backtest"
    assert result.stdout.startswith("4 series, horizon 2, as of 2024-04-29\nNo availability")
    assert "What smoothed:conventional would have saved" in result.stdout
    assert str(folder) in result.stderr and "Forecasting" not in result.stdout
    assert set(pd.read_csv(folder / "accuracy.csv")["approach"]) == {"smoothed:full", "smoothed:conventional"}
    assert (pd.read_csv(folder / "policies.csv")["cost"] > 0).all()
    assert not shop.home.database.exists()
    assert result.stderr.endswith(f"{folder / 'report.html'}\n")
    assert "Holding and shortage cost" in (folder / "report.html").read_text()

    again = backtest(shop, *ONLY, "--replay-weeks", 0, "--horizon", 1, "--series", 3)
    assert again.stdout.startswith("3 series") and "a sample of 4" in again.stdout
    assert not {"policies.csv", "policies.png", "trade_off_2.png"} & {path.name for path in folder.iterdir()}
    assert "No orders were replayed" in (folder / "report.html").read_text()


@pytest.mark.slow
def test_a_short_history_gets_the_origins_that_fit(shop):
    shop.load(sales(weeks=11))
    result = backtest(shop, "--approach", "smoothed:full", "--replay-weeks", 0)
    assert "room for 1 of the 3 origins" in result.stderr and "RMSSE" in result.stdout


def test_refusals_give_the_fix(shop):
    with pytest.raises(InputError, match="aid run --sales"):
        backtest(shop)
    with pytest.raises(InputError, match=r"--approach smoothed:rolling.*regression:full"):
        backtest(shop, "--approach", "smoothed:rolling")
    shop.load(sales(weeks=10))
    with pytest.raises(InputError, match=r"at least 11 weeks.*--horizon"):
        backtest(shop, "--horizon", 3)
    with pytest.raises(InputError, match="Give --to another folder"):
        backtest(shop, "--to", shop.home.settings_file)
