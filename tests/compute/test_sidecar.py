import os
import subprocess
import sys

import psutil
import pytest

from aid_core.compute.sidecar import aside, meanwhile, sidecar
from benchmarks.serving import wait_for

# Any module that no test imports.
UNUSED = "tabnanny"


def test_calls_go_to_another_process_and_what_it_prints_does_no_harm():
    with sidecar(UNUSED):
        assert aside(print, "noise") is None
        other = aside(os.getpid)
        assert other != os.getpid()
    assert not psutil.pid_exists(other)
    assert aside(os.getpid) == os.getpid()


def test_an_error_is_the_callers_own_and_work_goes_on_without_the_sidecar():
    with sidecar(UNUSED):
        with pytest.raises(ValueError, match="invalid literal"):
            aside(int, "many")
        assert aside(os.getpid) == os.getpid()


@pytest.mark.parametrize("lost", [False, True])
def test_a_call_that_nobody_waits_for_is_over_when_the_block_ends(tmp_path, lost):
    with sidecar(UNUSED):
        if lost:
            (child := psutil.Process(aside(os.getpid))).kill()
            wait_for(lambda: child.status() == psutil.STATUS_ZOMBIE, 30, "the sidecar to end")
        meanwhile(os.mkdir, tmp_path / "made")
    assert (tmp_path / "made").is_dir()


def test_it_ends_when_its_parent_is_killed():
    script = "import os\nfrom aid_core.compute.sidecar import aside, sidecar\n"
    script += f"with sidecar({UNUSED!r}): print(aside(os.getpid), flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        assert child.ppid() == parent.pid
        parent.kill()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 30, "the sidecar to end")
