import re
import tomllib
from datetime import date, datetime

import pytest

from aid_core.domain.clock import day_of, today
from aid_core.domain.problems import InputError
from aid_core.settings import parse_settings
from aid_core.settings.template import template
from scripts.generated import ROOT

EXAMPLES = [
    block
    for page in sorted(ROOT.glob("docs/**/*.md"))
    for block in re.findall(r"^```toml\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
]


def test_each_example_of_the_manual_can_be_pasted_below_what_init_wrote(shop):
    for example in EXAMPLES:
        shop.configure(template() + example)
        assert shop.home.settings() == parse_settings(tomllib.loads(example))


def test_a_section_that_comes_again_adds_to_the_first_and_its_later_value_holds(shop):
    shop.configure("[purchasing]\nbudget = 1\noverdue_days = 9\n[policy]\n[purchasing]\nbudget = 2\n[policy]\n")
    assert (shop.home.settings().purchasing.budget, shop.home.settings().purchasing.overdue_days) == (2, 9)


def test_every_line_of_the_template_is_toml_without_its_hash():
    assert tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", template()))["calendar"]["timezone"] == "America/Chicago"


@pytest.mark.parametrize(("zone", "day"), [("America/Chicago", 10), ("Asia/Tokyo", 11)])
def test_today_is_the_shops_day(shop, monkeypatch, zone, day):
    monkeypatch.setenv("AID_NOW", "2024-03-11T00:30:00Z")
    shop.configure(f'[calendar]\ntimezone = "{zone}"')
    shop.home.settings()
    assert today() == day_of(datetime(2024, 3, 11, 0, 30)) == date(2024, 3, day)
    shop.configure("")
    shop.home.settings()


@pytest.mark.parametrize("zone", ["Chicago", "America", "../x"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(InputError, match="America/Chicago"):
        parse_settings({"calendar": {"timezone": zone}})
