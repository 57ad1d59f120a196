"""How the orders stand, in the summary of a run and in `aid status`."""

from aid_core.app.summary import summarise
from aid_core.report.standing import published_standing
from aid_core.store.status import HomeStatus
from tests.homes import aid


def test_the_summary_and_the_status_agree_and_ask_once(overdue):
    home = overdue.home
    summary = summarise(home, home.settings(), HomeStatus.read(home))
    with home.lock():
        status = aid("status", "--home", home.root, timeout=60)
    unsent = overdue.value("select sum(to_place - left_out) from orders")
    for output in ("\n".join(summary.warnings + summary.plan + summary.problems), status.stdout):
        said = " ".join(output.split())
        assert f"Placed 4 units for 1 series To place {unsent:g} units" in said
        assert "Overdue 12 units in 1 line;" in said
        assert said.count(overdue.value("select text from questions")) == 1
    assert "Questions   1" in status.stdout and status.returncode == 1


def test_a_damaged_file_does_not_stop_the_status(tmp_path):
    (tmp_path / "aid.duckdb").write_text("damaged")
    assert published_standing(tmp_path / "aid.duckdb") == {}
