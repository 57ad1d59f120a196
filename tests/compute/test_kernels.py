import subprocess
import sys

import pytest

CALLER = """
from aid_core.compute.kernels import kernel
from made.constants import FACTOR
from made.part import part

@kernel
def whole():
    return FACTOR * part()
"""
PART = "from aid_core.compute.kernels import inner\n@inner\ndef part():\n    return {}"


@pytest.mark.slow
def test_cached_code_is_used_until_something_that_it_holds_changes_or_it_is_damaged(tmp_path):
    (package := tmp_path / "made").mkdir()
    (package / "caller.py").write_text(CALLER)

    def result_and_hits(part, factor):
        (package / "part.py").write_text(PART.format(part))
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        script = "from made.caller import whole; print(whole(), len(whole.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path, text=True).strip()

    assert [result_and_hits(*values) for values in ((2, 1), (2, 1), (3, 1), (3, 5))] == ["2 0", "2 1", "3 0", "15 0"]
    for suffix in ("nbi", "nbc"):
        for path in package.rglob(f"*.{suffix}"):
            path.write_bytes(b"")
        assert result_and_hits(3, 5) == "15 0"
    assert result_and_hits(3, 5) == "15 1"
