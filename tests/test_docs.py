"""The manual: its examples run, its links lead somewhere, and it covers the product."""

import inspect
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import click
import pytest

import fishsim
from fishsim import analysis, plots, recruitment
from fishsim.cli import app
from fishsim.importers.fram import FramImport
from fishsim.importers.rmis import RmisImport
from fishsim.regulations.clauses import EVERY_TABLE
from fishsim.results.result import SAVED
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e-\d+)?")

INTERNAL_ARGUMENTS = {"extra_files"}
SHARED_ARGUMENTS = {"workers", "scheduler", "progress"}  # described once, under their table
EQUATIONS = recruitment.ricker, recruitment.quotas, recruitment.hilborn, recruitment.lloyd
MODULES = fishsim, analysis, recruitment, *EQUATIONS
METHODS = {  # with __init__ where users make one themselves
    fishsim.Study: ("__init__", "replace"),
    fishsim.Scenario: ("__init__", "to_dict", "from_dict", "to_toml", "save"),
    fishsim.Calibration: ("run", "save"),
    fishsim.Result: ("lengths", "save"),
    recruitment.Outlook: ("__init__",),
    analysis.Sweep: ("scenario", "save"),
    FramImport: ("save",),
    RmisImport: ("save",),
}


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


def follow(page):
    """Do as a reader would, in the current folder: save the page's files and run its examples."""
    for folder in ("data", "configs"):
        shutil.copytree(ROOT / folder, folder)
    names = {}
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        named = re.match(r"# (\S+\.toml)\n", block)
        if title or named:
            path = Path(title or named[1])
            path.parent.mkdir(exist_ok=True)
            path.write_text(block, encoding="utf-8")
        elif language == "console":
            run_console(block)
        elif language == "python":
            exec(compile(block, str(page), "exec"), names)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page)


@pytest.mark.skipif(not (shutil.which("Rscript") and shutil.which("fishsim")), reason="needs R")
@pytest.mark.slow
def test_the_r_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(ROOT / "docs" / "r.md")
    blocks = [block for language, _, block in BLOCK.findall(text_of("r.md")) if language == "r"]
    Path("page.R").write_text("\n".join(blocks), encoding="utf-8")
    done = subprocess.run(["Rscript", "page.R"], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert re.search(r"Willapa wild +3886 +6000 +4619", done.stdout), done.stdout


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
            yield f"{path} {name}", member


def row_of(page, start):
    rows = [line for line in text_of(page).splitlines() if line.startswith(f"| `{start}")]
    assert len(rows) == 1, f"{page} needs one row for {start}"
    return rows[0]


def test_each_command_is_listed_with_exactly_its_options():
    for name, member in commands(app):
        listed = re.findall(r"--[\w-]+", row_of("commands.md", name).split("|")[3])
        flags = [flag for option in member.params for flag in option.opts + option.secondary_opts]
        assert set(listed) == {flag for flag in flags if flag.startswith("--")}, name


def test_each_public_function_is_listed_with_exactly_its_arguments():
    for module in (fishsim, analysis, recruitment):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                listed = row_of("python.md", f"{name}(").split("(")[1].split(")")[0]
                arguments = set(inspect.signature(function).parameters)
                public = arguments - INTERNAL_ARGUMENTS - SHARED_ARGUMENTS
                assert set(re.findall(r"\w+", listed)) == public, name


def test_every_public_name_is_documented():
    names = {name for module in MODULES for name in module.__all__}
    for kind in (fishsim.Calibration, fishsim.Result):
        names |= {name for name in vars(kind) if not name.startswith("_")}
    assert names - set(re.findall(r"`(?:fishsim\.)?(\w+)", text_of("python.md"))) == set()
    assert [name for name in plots.__all__ if f"`{name}`" not in text_of("reports.md")] == []


def public_functions():
    """Each with its docstring. A constructor with none is described by its class."""
    for module in (*MODULES, plots):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                yield pytest.param(function, function.__doc__, id=f"{module.__name__}.{name}")
    for kind, names in METHODS.items():
        for name in names:
            method = getattr(kind, name)
            text = method.__doc__ or (kind.__doc__ if name == "__init__" else None)
            yield pytest.param(method, text, id=f"{kind.__name__}.{name}")


@pytest.mark.parametrize(("function", "docstring"), list(public_functions()))
def test_a_public_docstring_names_each_argument(function, docstring):
    assert docstring
    arguments = [name for name in inspect.signature(function).parameters if name != "self"]
    assert [name for name in arguments if f"`{name}`" not in docstring] == []


def test_every_key_of_a_rule_or_objective_is_documented():
    rules = text_of("rules.md")
    assert [table for table in EVERY_TABLE if f"`[[{table}]]`" not in rules] == []
    keys = {key for table in EVERY_TABLE.values() for key in table}
    assert keys - set(re.findall(r"`(\w+)(?:`| = )", rules)) == set()


def test_every_column_of_the_results_is_documented():
    calibration = fishsim.calibrate(ROOT / "data" / "willapa-coho")
    result = calibration.run()
    tables = [getattr(result, name) for name in (*SAVED, "events")]
    tables += [calibration.rates, calibration.sizes, calibration.base_rates]
    columns = {column for table in tables for column in table}
    assert [column for column in columns if f"`{column}`" not in text_of("results.md")] == []
