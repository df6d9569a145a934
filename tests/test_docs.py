"""The manual: its examples run, its links lead somewhere, and it covers the product."""

import re
import shlex
import shutil

import click
import pytest

import fishsim
from fishsim.cli import app
from fishsim.regulations.clauses import TABLES
from fishsim.results.result import SAVED
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e-\d+)?")


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def run_console(block):
    """Run each `$ fishsim` line. Every figure shown under it must be in what it prints."""
    for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = session.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        assert program == "fishsim", f"Put `{line}` in an sh block: it is not run."
        done = command(*arguments)
        assert done.exit_code == 0, f"{line}\n{done.output}"
        missing = {n for n in NUMBER.findall(shown) if "e-" not in n} - set(
            NUMBER.findall(done.output)
        )
        assert not missing, f"{line} no longer prints {missing}:\n{done.output}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch):
    for folder in ("data", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        named = re.match(r"# (\S+\.toml)\n", block)
        if title or named:
            path = tmp_path / (title or named[1])
            path.parent.mkdir(exist_ok=True)
            path.write_text(block, encoding="utf-8")
        elif language == "console":
            run_console(block)
        elif language == "python":
            exec(compile(block, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            }, anchor


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def commands(group, path="fishsim"):
    for name, member in group.commands.items():
        if isinstance(member, click.Group):
            yield from commands(member, f"{path} {name}")
        else:
            yield f"{path} {name}"


def test_every_command_public_name_rule_key_and_column_is_documented():
    assert [name for name in commands(app) if name not in text_of("commands.md")] == []
    assert [name for name in fishsim.__all__ if f"`{name}" not in text_of("python.md")] == []
    keys = {key for table in TABLES.values() for key in table}
    assert [key for key in keys if f"`{key}`" not in text_of("rules.md")] == []
    calibration = fishsim.calibrate(ROOT / "data" / "willapa-coho")
    tables = [getattr(calibration.run(), name) for name in (*SAVED, "events")]
    columns = {
        column for table in (*tables, calibration.rates, calibration.sizes) for column in table
    }
    assert [column for column in columns if f"`{column}`" not in text_of("results.md")] == []
