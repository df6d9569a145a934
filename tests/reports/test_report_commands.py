"""`fishsim run`, `demo` and `report`, as far as reports go."""

import csv
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fishsim
from fishsim.present import report_files
from tests.reports.made_up import HOSTILE
from tests.support import command


@pytest.fixture
def saved(two_nets, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_nets.save("nets.fishsim")
    Path("half.toml").write_text("[[rule]]\neffort = 0.5\n", encoding="utf-8")
    return "nets.fishsim"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_run_writes_the_page_and_names_what_an_earlier_run_left(saved):
    first = command("run", saved, "half.toml", "--xlsx", "--events")
    assert first.stdout.endswith(f"Report: {Path('results/report.html')}\n")
    assert not first.stderr
    before = contents("results")
    assert "“half” meets the escapement goal" in before["report.html"].decode()
    again = command("run", saved, "--no-report")
    assert again.exit_code == 0
    for name in ("report.html", "report.xlsx", "events.csv"):
        assert f"{name} is from an earlier run" in again.stderr
        assert contents("results")[name] == before[name]


def test_tables_and_page_are_written_together_or_not_at_all(saved):
    command("run", saved, "--no-report")
    before = contents("results")
    Path("results/report.html").mkdir()
    outcome = command("run", saved, "half.toml")
    assert outcome.exit_code == 2
    assert "report.html: Cannot write here" in outcome.stderr
    assert contents("results") == before


def test_results_never_replace_a_study(saved, two_nets):
    fishsim.write_study(two_nets.study, "study")
    before = contents("study")
    outcome = command("run", saved, "--out", "study")
    assert (outcome.exit_code, contents("study")) == (2, before)
    assert "holds a study" in outcome.stderr


def test_tables_alone_import_no_plotting(saved):
    script = (
        "import sys; from fishsim.cli import app; "
        f"app(['run', '{saved}', '--no-report', '--xlsx'], standalone_mode=False); "
        "sys.exit(sorted({'matplotlib', 'jinja2'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert "report.html" not in contents("results")


def test_names_stay_text_in_the_tables(hostile, tmp_path):
    hostile[0].save(tmp_path / "saved")
    command("run", tmp_path / "saved", "--no-report", "--out", tmp_path)
    with (tmp_path / "stocks.csv").open(encoding="utf-8", newline="") as file:
        names = [row["stock"] for row in csv.DictReader(file)]
    assert names == [HOSTILE[0], "'=1+1", *HOSTILE[2:]]


@pytest.mark.parametrize(
    ("options", "page"),
    [
        ([], "nets-report.html"),
        (["--out", "a/b.HTML"], "a/b.HTML"),
        (["--out", "v1.2"], "v1.2/report.html"),
    ],
)
@pytest.mark.slow
def test_report_takes_a_page_or_a_folder(options, page, saved):
    outcome = command("report", saved, "--xlsx", *options)
    assert outcome.stdout.endswith(f"Report: {Path(page)}\n")
    assert "Maturation" in Path(page).read_text(encoding="utf-8")
    assert Path(page).with_suffix(".xlsx").is_file()


def test_report_explains_a_file_that_is_no_calibration(saved):
    outcome = command("report", "half.toml")
    assert outcome.exit_code == 2
    assert "half.toml" in outcome.stderr


@pytest.mark.parametrize("out", ["half.toml", "x" * 300])
def test_a_place_that_cannot_be_written_is_explained(out, saved):
    outcome = command("run", saved, "--no-report", "--xlsx", "--out", out)
    assert outcome.exit_code == 2
    assert "Cannot write here" in outcome.stderr


def test_the_demo_is_short_and_leaves_files_to_edit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path("my demo")
    lines = command("demo", "--out", folder).stdout.splitlines()
    assert len(lines) <= 30
    assert lines[-1] == f"Report: {folder / 'results' / 'report.html'}"
    assert "Quota and goal" in (folder / "results/report.html").read_text(encoding="utf-8")
    assert command("check", folder / "willapa-coho").exit_code == 0
    advice = next(line for line in lines if line.startswith("  fishsim run"))
    assert command(*shlex.split(advice)[1:], "--no-report").exit_code == 0

    edits = [folder / "rules/short-troll.toml", folder / "willapa-coho/catch.csv"]
    edits.append(folder / "willapa-coho.fishsim")
    for path in edits:
        path.write_bytes(b"mine")
    (folder / "willapa-coho/prices.csv").unlink()
    monkeypatch.setattr(report_files, "page_text", lambda *_: "")  # drawn once is enough
    assert (
        "Kept your edits to catch.csv, short-troll.toml" in command("demo", "--out", folder).stdout
    )
    assert {path.read_bytes() for path in edits} == {b"mine"}
    assert not (folder / "willapa-coho/prices.csv").exists()
