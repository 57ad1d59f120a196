"""The manual's examples run, its links lead somewhere, and its settings are real."""

import os
import re
import subprocess
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
import typer

import aid_core
from aid_core.settings import parse_settings
from aid_dagster.cli import app
from benchmarks.measure import AID
from scripts.generated import FILES, ROOT
from tests.homes import Shop, assert_same_plan, sales, week

PAGES = {
    str(path.relative_to(ROOT)): path.read_text() for path in sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


# The example of bi.md needs a published home, and is run with the other guides'.
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python") and page != "docs/bi.md"])
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out or list(tmp_path.iterdir()) or "assert" in PAGES[page]


@pytest.mark.parametrize("page", PAGES)
def test_links_settings_and_commands_exist(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", PAGES[page]):
        assert ((ROOT / page).parent / target).exists(), target
    for example in blocks(page, "toml"):
        parse_settings(tomllib.loads(example))
    commands = typer.main.get_command(app).commands
    for name, rest in re.findall(r"(?:`|^)aid (\w[\w-]*)([^`\n#]*)", PAGES[page], re.MULTILINE):
        own = [commands[name], *getattr(commands[name], "commands", {}).values()]
        known = {option for command in own for parameter in command.params for option in parameter.opts}
        assert set(re.findall(r"--[a-z][a-z-]*", rest)) <= {*known, "--help"}, (name, rest)
    for module in re.findall(r"python -m ((?:benchmarks|scripts)\.\w+)", PAGES[page]):
        assert find_spec(module), module


@pytest.mark.parametrize("page", PAGES)
def test_links_to_headings_lead_to_one(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", PAGES[page]):
        text = ((ROOT / page).parent / target).read_text() if target else PAGES[page]
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (target, anchor)


def test_every_command_is_listed():
    assert all(f"`aid {name}`" in PAGES["docs/commands.md"] for name in typer.main.get_command(app).commands)


@pytest.mark.parametrize("name", FILES)
def test_generated_files_are_current(name):
    assert (ROOT / name).read_text(encoding="utf-8") == FILES[name](), "Run python -m scripts.generated"


def test_the_api_is_documented():
    assert all(f"aid_core.{name}" in PAGES["docs/python.md"] for name in aid_core.__all__)


@pytest.mark.slow
def test_backup_and_restore_as_documented(shop, tmp_path):
    backup, restore = (block for block in blocks("docs/operations.md", "sh") if "aid-backup" in block)
    sales().to_csv(shop.home.inbox("sales") / "sales.csv", index=False)
    shop.run()
    shop.run(sales().head(3).assign(quantity=25))
    for script, home in ((backup, shop.home.root), (restore, tmp_path / "elsewhere" / "home")):
        home.parent.mkdir(exist_ok=True)
        environment = os.environ | {"AID_HOME": str(home), "PATH": f"{Path(AID).parent}:{os.environ['PATH']}"}
        subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True)
    restored = Shop(tmp_path / "elsewhere")
    assert_same_plan(restored.plan(), shop.plan())
    restored.run(sales(1, start=week(20)))
    assert restored.query("select sales from weekly_demand order by item, week limit 3")["sales"].tolist() == [25] * 3
    assert restored.as_of() == week(20)
