import pytest

from aid_core.reading import read_file
from aid_core.settings import parse_settings


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a path. Other keywords are `[columns]` settings."""

    def read(content, kind="sales", *, wanted=None, calendar=None, **columns):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "export.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, kind, parse_settings({"columns": columns, "calendar": calendar or {}}), grain=wanted)

    return read


@pytest.fixture
def cells(read):
    """Like `read`, giving sorted tuples with dates as text and None for unknown."""

    def cells(*arguments, **settings):
        rows = read(*arguments, **settings).rows
        rows = rows.assign(
            **{name: rows[name].dt.strftime("%Y-%m-%d") for name in ("date", "due", "until") if name in rows}
        )
        return sorted(map(tuple, rows.astype(object).where(rows.notna(), None).to_numpy()), key=str)

    return cells
