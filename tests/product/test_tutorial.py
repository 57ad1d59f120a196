"""The commands of the tutorial and the guides run in order, and print what the pages show."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from aid_core.domain.problems import InputError
from aid_core.examples.tutorial import write_tutorial
from aid_core.store.home import Home
from aid_core.store.status import HomeStatus
from benchmarks.measure import AID
from benchmarks.serving import Served, wait_for
from scripts.generated import ROOT

WHOLE = ["tutorial", "tutorial-commands", "exports", "databases", "purchasing", "by-day", "by-month", "bi", "backtest"]
WHOLE += ["operations"]
AFTER_THE_TUTORIAL = ["orders", "report", "network", "erp", "desk-access"]


def without_amounts(text):
    """Forecasts may differ a little between machines. Dates and the numbers of deliveries may not."""
    return re.sub(r" +", " ", re.sub(r"(?<![\d-])(?<!Delivery )\d[\d,]*(?![\d-])", "N", text))


def follow(page, folder):
    """Do as a reader would: run the code, add the settings, and compare the output. Returns the last output."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("AID_")}
    environment["PATH"] = f"{Path(AID).parent}:{os.environ['PATH']}"
    printed, service = "", None
    with ExitStack() as stack:
        for language, block in re.findall(r"^```(sh|python|toml|text)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
            if language == "text":
                for line in block.splitlines():
                    assert without_amounts(line) in without_amounts(printed)
            elif language == "toml":
                with (folder / "aid-home/aid.toml").open("a") as settings:
                    settings.write(block)
            else:
                # A service ends its block, and goes on running.
                script, *served = re.split(r"^aid (ui|serve)\b.*\n", block, flags=re.MULTILINE)
                command = ["sh", "-ec", script] if language == "sh" else [sys.executable, "-c", script]
                if service and script.startswith("aid status"):
                    wait_for(partial(is_planned, service.home), 600, "the first plan")
                done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
                printed = done.stdout + done.stderr
                status = re.search(r"# exits with (\d)", block)
                assert done.returncode == (int(status[1]) if status else 0), printed
                assert status or "Warning" in page or "Warning" not in printed
                folder = folder.joinpath(*re.findall(r"^cd (.*)", block, re.MULTILINE))
                if served:
                    service = stack.enter_context(Served(Home(folder / "aid-home"), service=served[0]))
                    wait_for(service.is_up, 300, "the service")
    return printed


def is_planned(home):
    return HomeStatus.read(home).as_of


def text_of(name):
    return (ROOT / f"docs/{name}.md").read_text()


@pytest.fixture(scope="module")
def first_plan(tmp_path_factory):
    """The tutorial's folder, before its first orders are exported."""
    follow(text_of("tutorial-commands").partition("Read the lines")[0], folder := tmp_path_factory.mktemp("first"))
    return folder / "aid-tutorial"


@pytest.mark.slow
@pytest.mark.parametrize("guide", WHOLE)
def test_a_guide_from_the_start(guide, tmp_path):
    if "sqlite3" in text_of(guide) and not shutil.which("sqlite3"):
        pytest.skip("The sqlite3 program is not installed")
    for number, part in enumerate(re.split(r"(?m)^Start again ", up_to_its_last_command(guide))):
        (folder := tmp_path / str(number)).mkdir()
        assert follow(part, folder)


@pytest.mark.slow
@pytest.mark.parametrize("guide", AFTER_THE_TUTORIAL)
def test_a_guide_that_goes_on_from_the_tutorial(guide, first_plan, tmp_path):
    assert follow(up_to_its_last_command(guide), shutil.copytree(first_plan, tmp_path / "shop", symlinks=True))


@pytest.mark.slow
def test_the_commands_of_the_readme(tmp_path):
    write_tutorial(tmp_path)
    start = (ROOT / "README.md").read_text().partition("\n## Start")[2].partition("\n## ")[0]
    assert "Recorded" in follow(start.replace(". .venv/bin/activate\n", ""), next(tmp_path.rglob("week-1")))


def up_to_its_last_command(guide):
    """With that command's output. The backup's commands have a test of their own."""
    page = text_of(guide).partition("## Backup and restore")[0]
    return page[: list(re.finditer(r"^```(sh|python|text)\n.*?^```", page, re.DOTALL | re.MULTILINE))[-1].end()]


def test_every_guide_with_commands_is_followed():
    with_commands = {page.stem for page in ROOT.glob("docs/*.md") if "```sh" in page.read_text()}
    assert with_commands == {*WHOLE, *AFTER_THE_TUTORIAL}


def test_writing_the_files_again_loses_no_edit(tmp_path):
    first, *_, last = write_tutorial(tmp_path)
    assert write_tutorial(tmp_path)[0] == first
    first.unlink()
    last.write_text("mine")
    with pytest.raises(InputError, match="is there already"):
        write_tutorial(tmp_path)
    assert last.read_text() == "mine" and not first.exists()
