"""What rows mean, on invented exports of known and unknown systems."""

import csv
import io
import random
import re
import tomllib
from pathlib import Path

import pytest

from aid_core.domain.problems import InputError
from aid_core.reading import read_file
from aid_core.reading.detect.advice import extent, settings_block
from aid_core.reading.mapping.systems import known_systems
from aid_core.reading.summary import tidy_table
from aid_core.settings import Settings, load_settings
from aid_core.settings.template import template

CASES = tomllib.loads(Path(__file__).with_name("exports.toml").read_text(encoding="utf-8"))
READABLE = [name for name, case in CASES.items() if "refused" not in case]
READ_SYSTEMS = [name for name, system in known_systems().items() if not system.refuse]


def totals(reading):
    rows = reading.rows
    if reading.kind == "items":
        rows = tidy_table(reading, None)
    value = "unit_cost" if reading.kind == "items" else "on_hand" if "on_hand" in rows else "quantity"
    sums = rows.groupby(["location", "item"], observed=True)[value].sum()
    return {f"{location}:{item}".removeprefix("all:"): total for (location, item), total in sums.items()}


def saved(folder, text, encoding="utf-8"):
    (folder / "export.csv").write_bytes(text.encode(encoding))
    return folder / "export.csv"


def with_block(path, kind, block):
    """The reading once a block is pasted at the end of the aid.toml that a new home has."""
    config = path.with_name("aid.toml")
    config.write_text(f"{template()}\n{block}\n", encoding="utf-8")
    source = re.match(r"\[sources\.(.+)\]", block)
    return read_file(path, kind, load_settings(config), source=source and source[1])


def as_advised(path, kind):
    """The reading, by way of the advised block if the file is refused, and the refusal."""
    try:
        return read_file(path, kind, Settings()), ""
    except InputError as error:
        message, _, block = str(error).partition("\n\n")
        assert block, message
        return with_block(path, kind, block), message


@pytest.mark.parametrize("name", CASES)
def test_each_export_gives_its_totals(tmp_path, name):
    case = CASES[name]
    reading, refusal = as_advised(saved(tmp_path, case["text"]), case.get("kind", "sales"))
    assert totals(reading) == case["gives"]
    assert re.search(case.get("refused", "^$"), refusal), refusal
    if not refusal:
        warnings = " ".join(issue.message for issue in reading.issues)
        assert re.search(case.get("warns", "^$"), warnings), warnings
    if "system" in case:
        assert reading.decisions["system"].endswith(f"({case['system']})")
    if "due" in case:
        assert set(reading.rows["due"].dt.strftime("%Y-%m-%d")) == {case["due"]}
    if "first" in case:
        assert f"{reading.rows['date'].min():%Y-%m-%d}" == case["first"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SKU,From,To,Units\nA,2025-03-01,2025-03-20,50", "neither a week nor a month"),
        ("SKU,Qty Sold,Last Sold Date\nA,50,2025-03-04\nB,30,2025-03-19", "no date column"),
        ('Date,Product,Items sold\n2025-03-03,"2 x Cup, 1 x Jug",3', "several items in one cell"),
        ('Date,SKU,Qty\n2025-03-03,"A,B",3\n2025-03-04,A,1', "several items in one cell"),
        ("return-date,sku,quantity\n2025-03-03,A,1", "returns, not sales"),
    ],
)
def test_rows_that_are_no_sales_of_one_item_in_a_day_or_week_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_file(saved(tmp_path, text), "sales", Settings())
    assert "\n\n[" not in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in READABLE if "warns" in CASES[name]])
def test_what_a_warning_advises_has_the_effect_that_it_says(tmp_path, name):
    path, kind = saved(tmp_path, CASES[name]["text"]), CASES[name].get("kind", "sales")
    before = read_file(path, kind, Settings())
    heading = "[columns]" if kind == "sales" else f'[sources.mine]\nkind = "{kind}"'
    for issue in before.issues:
        for says, advice, gives in re.findall(
            r"(With|set) (\w+ = .+?) (?:under|in) \[.*?(?:it gives (.+?))?\.(?: |$)", issue.message
        ):
            after = with_block(path, kind, "\n".join([heading, *re.split(r" and (?=\w+ = )", advice)]))
            assert extent(after.rows) == gives if says == "With" else after.rows.equals(before.rows)
            assert issue not in after.issues


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_bins_give_the_same_stock_with_subtotals_and_with_each_items_total_beside_them(tmp_path, seed):
    chance = random.Random(seed)
    bins = {f"P{item}": chance.sample(range(1, 99), chance.randint(1 + (item < 2), 4)) for item in range(6)}
    summed, repeated = ["SKU,Bin,Stock"], ["SKU,Bin,Here,Stock"]
    for item, units in bins.items():
        summed += [*(f"{item},B{at},{one}" for at, one in enumerate(units)), f"{item},,{sum(units)}"]
        repeated += [f"{item},B{at},{one},{sum(units)}" for at, one in enumerate(units)]
    for lines in (summed, repeated, [line for line in summed if ",," not in line]):
        reading = read_file(saved(tmp_path, "\n".join(lines)), "inventory", Settings())
        assert totals(reading) == {item: sum(units) for item, units in bins.items()}


@pytest.mark.parametrize("key", ["item", "supplier"])
@pytest.mark.parametrize(
    ("foot", "kept"), [("Total,5", []), ("Total,", []), ("Total,1", ["Total"]), (",\nPrivate,", []), ("C,", ["C"])]
)
def test_the_foot_of_a_list_is_an_entry_unless_it_is_a_sum_or_stands_apart(tmp_path, key, foot, kept):
    reading = read_file(saved(tmp_path, f"{key},lead_time\nA,2\nB,3\n{foot}\n"), f"{key}s", Settings())
    assert reading.rows[key].tolist() == ["A", "B", *kept]


def test_every_known_system_has_an_example():
    assert {case["system"] for case in CASES.values() if "system" in case} == set(READ_SYSTEMS)


def test_the_manual_says_how_each_export_was_confirmed():
    manual = Path(__file__).parents[2].joinpath("docs", "systems.md").read_text(encoding="utf-8")
    for name, system in known_systems().items():
        if not name.startswith("aid-"):
            cells = next(line for line in manual.splitlines() if f"`{name}`" in line).split("|")
            assert f"`{name}`" in cells[2 if system.confirmed else 3]


@pytest.mark.parametrize(
    "text",
    [
        "Document Type,Document No.,Sell-to Customer No.,Type,No.,Quantity,Date\nOrder,1,C,Item,A,5,2025-03-14",
        "order-id,purchase-date,sku,quantity-purchased,quantity-shipped,quantity-to-ship\n1,2025-03-14,A,5,0,5",
        "Order No,Date,SKU,Qty Ordered,Unshipped Qty\n1,2025-03-14,A,5,5\n2,2025-03-15,B,4,1",
    ],
)
def test_unshipped_orders_are_not_taken_for_sales(tmp_path, text):
    with pytest.raises(InputError, match=r"not (the )?sales"):
        read_file(saved(tmp_path, text), "sales", Settings())


@pytest.mark.slow
@pytest.mark.parametrize("name", READ_SYSTEMS)
def test_a_system_s_declaration_can_be_copied(tmp_path, name):
    path, kind = saved(tmp_path, CASES[name]["text"]), CASES[name].get("kind", "sales")
    block = settings_block("mine", read_file(path, kind, Settings()).declared | {"system": "none"}, [])
    assert totals(with_block(path, kind, block)) == CASES[name]["gives"]


@pytest.mark.slow
@pytest.mark.parametrize("name", READABLE)
def test_exports_read_alike_in_capitals_with_bars_and_in_utf_16(tmp_path, name):
    case = CASES[name]
    separator = max(",;\t", key=case["text"].count)
    text = io.StringIO()
    csv.writer(text, delimiter="|").writerows(csv.reader(case["text"].upper().splitlines(), delimiter=separator))
    reading = read_file(saved(tmp_path, text.getvalue(), "utf-16"), case.get("kind", "sales"), Settings())
    assert {key.upper(): total for key, total in totals(reading).items()} == {
        key.upper(): total for key, total in case["gives"].items()
    }


@pytest.mark.parametrize("below", ["exports", "exports/more"])
def test_the_shared_exports(shared, below):
    folder = shared / below
    for name, expected in tomllib.loads((folder / "expected.toml").read_text()).items():
        try:
            reading = read_file(folder / name, expected.get("kind", "sales"), Settings())
        except InputError as error:
            assert expected.get("may_refuse") and "\n\n[" in str(error), name
            continue
        sums = tidy_table(reading, None).groupby(["location", "item"])[expected.get("column", "quantity")].sum()
        assert sorted(sums[sums != 0]) == sorted(expected["totals"]), name
        assert reading.issues or not expected.get("warns"), name


def test_a_pack_size_as_the_factor_leaves_single_units_alone(tmp_path):
    path = saved(tmp_path, CASES["an-item-ordered-only-in-cases"]["text"])
    reading = with_block(path, "open-orders", '[sources.erp]\nkind = "open-orders"\nfactor = "Pack Size"')
    assert (totals(reading), reading.issues) == ({"A": 60, "B": 7}, [])
