"""After SIGKILL, readers have a whole plan and the next run finishes the job."""

import signal

import dagster as dg
import pytest

from aid_dagster.instance import LAUNCHED, open_instance
from benchmarks.killing import Aim, start
from benchmarks.scenarios import FirstLoad, Placing, WeeklyRun
from tests.homes import QUICK


@pytest.mark.parametrize(
    ("kind", "kills"),
    [
        (FirstLoad, {"create table deliveries": "old old", "insert into plan_forecasts": "old old"}),
        (Placing, {"insert into deliveries": "old old", "/orders": "old old", "published/.current": "new new"}),
        (WeeklyRun, {"delete from observations": "old old", "copy (": "old old", "published/.current": "new new"}),
    ],
)
@pytest.mark.slow
def test_kills_one_after_another(tmp_path, kind, kills):
    scenario = kind(tmp_path, QUICK)
    home = scenario.fresh_home(tmp_path / "home")
    for words, shown in kills.items():
        assert scenario.finish(home, Aim(words)) == -signal.SIGKILL
        assert scenario.shown(home) == tuple(shown.split())
    # Two at once take turns, and one of them finds the work done.
    logs = [tmp_path / f"{number}.txt" for number in range(2)]
    for process in [start(["run", "--home", home.root], log) for log in logs]:
        process.join()
        assert process.exitcode == 0
    assert sum("Nothing is new" in log.read_text() for log in logs) == 1
    assert scenario.shown(home) == ("new", "new")
    with open_instance(home) as instance:
        assert instance.get_runs(dg.RunsFilter(statuses=LAUNCHED)) == []
