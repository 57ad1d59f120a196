"""The tutorial's commands run in order, and print what the page shows."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from aid_core.app.tutorial import write_tutorial
from aid_core.domain.problems import InputError
from benchmarks.measure import AID
from scripts.generated import ROOT

BLOCKS = re.findall(r"^```(sh|text)\n(.*?)^```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL | re.MULTILINE)


def without_amounts(text):
    """Forecasts may differ a little between machines. Dates and the numbers of deliveries may not."""
    return re.sub(r"(?<![\d-])(?<!Delivery )\d[\d,]*(?![\d-])", "N", text)


def test_the_tutorial(tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("AID_")}
    environment["PATH"] = f"{Path(AID).parent}:{os.environ['PATH']}"
    folder, printed = tmp_path, ""
    for language, block in BLOCKS:
        if language == "text":
            for line in block.splitlines():
                assert without_amounts(line) in without_amounts(printed)
            continue
        done = subprocess.run(["sh", "-ec", block], cwd=folder, env=environment, capture_output=True, text=True)
        printed = done.stdout + done.stderr
        status = re.search(r"# exits with (\d)", block)
        assert done.returncode == (int(status[1]) if status else 0), printed
        assert status or "Warning" not in printed
        folder = folder.joinpath(*re.findall(r"^cd (.*)", block, re.MULTILINE))
    assert "superseded" in printed


def test_writing_the_files_again_loses_no_edit(tmp_path):
    first, *_, last = write_tutorial(tmp_path)
    assert write_tutorial(tmp_path)[0] == first
    first.unlink()
    last.write_text("mine")
    with pytest.raises(InputError, match="is there already"):
        write_tutorial(tmp_path)
    assert last.read_text() == "mine" and not first.exists()
