"""What a release offered, every later one offers."""

from pathlib import Path

import duckdb
import pytest

from tests.homes import sales
from tests.surface import surface

RELEASES = sorted((Path(__file__).parents[1] / "formats").glob("*.surface.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_released_is_gone(release, shop):
    shop.run(sales())
    with duckdb.connect(shop.home.database, read_only=True) as published:
        assert set(release.read_text().splitlines()) - set(surface(shop.home, published)) == set()
