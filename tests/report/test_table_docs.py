import re

import pytest

from scripts.table_reference import PAGE, reference

QUERIES = re.findall(r"```sql\n(-- .*?)```", PAGE.with_name("bi.md").read_text(encoding="utf-8"), re.DOTALL)


def test_the_table_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "Run python -m scripts.table_reference"


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query.splitlines()[0][3:])
def test_each_query_for_analysts_finds_rows(shop, query):
    found = shop.query(query)
    assert len(found)
    assert found.notna().all(axis=None)
