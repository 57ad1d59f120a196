import re

import pytest

from scripts.generated import ROOT

QUERIES = re.findall(r"```sql\n(-- .*?)```", (ROOT / "docs/bi.md").read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query.splitlines()[0][3:])
def test_each_query_for_analysts_finds_rows(shop, query):
    found = shop.query(query)
    assert len(found)
    assert found.notna().all(axis=None)
