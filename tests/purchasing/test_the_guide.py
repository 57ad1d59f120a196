import pytest

from scripts.generated import ROOT
from tests.product.test_tutorial import follow


@pytest.mark.slow
def test_the_examples_of_a_break_a_currency_and_a_what_if(tmp_path):
    sections = (ROOT / "docs/purchasing.md").read_text().split("\n## ")
    assert "stock_value" in follow("\n".join(sections[2:4]), tmp_path)
