"""Notes are data: they stay with their study, stand beside their figures, and suit each screen."""

import ast
import json
import re
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import fishsim
from fishsim.cli import app
from fishsim.notes import Note, about, by_option, warning
from fishsim.study.study import with_notes
from fishsim.web.app import create_app
from tests.support import ROOT, command, report_of

EXAMPLE = ROOT / "data" / "willapa-coho"
DOUBT = warning(
    "missing spawners",
    "=Half the weir's count is lost; " + "so it is. " * 40 + "The end.",
    12.5,
    about=about(["Willapa wild"], ["Oregon troll"]),
    advice=by_option("Give them with {}.", "own_count"),
)


@pytest.fixture(scope="module")
def doubted():
    return with_notes(fishsim.read_study(EXAMPLE), [DOUBT])


@pytest.fixture(scope="module")
def saved(doubted, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "doubted.fishsim"
    fishsim.calibrate(doubted).save(path)
    return path


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_an_imports_note_stays_whole_with_the_study(doubted, tmp_path, name):
    fishsim.write_study(doubted, tmp_path / name)
    study = fishsim.read_study(tmp_path / name)
    assert study.notes == (DOUBT,)
    assert study.replace(name="Other", catch=study.catch).notes == (DOUBT,)
    assert study.replace(fishsim_notes=None).notes == ()


def test_writing_a_study_without_notes_removes_the_old_ones(doubted, tmp_path):
    fishsim.write_study(doubted, tmp_path)
    fishsim.write_study(fishsim.read_study(EXAMPLE), tmp_path)
    assert fishsim.read_study(tmp_path).notes == ()


def test_a_saved_calibration_warns_as_its_import_did(saved):
    calibration = fishsim.load(saved)
    assert calibration.assumptions[0] == DOUBT
    first = calibration.run().notes.iloc[0]
    assert first[["scenario", "severity", "code"]].tolist() == [
        "baseline",
        "warning",
        "missing-spawners",
    ]
    assert first["about"] == "Willapa wild; Oregon troll"
    assert first["message"].startswith("Warning: =Half") and first["message"].endswith(
        "with own_count=."
    )


def test_the_tag_import_keeps_its_own_warnings(tmp_path):
    cases = ROOT / "tests" / "importers" / "rmis" / "cases" / "labels"
    files = cases / "one_stray.csv", cases / "releases.csv"
    command("import", "rmis", *files, "--broods", 2017, "--out", tmp_path / "study")
    command("calibrate", tmp_path / "study", "--out", tmp_path / "a.fishsim")
    done = command("run", tmp_path / "a.fishsim", "--no-report", "--out", tmp_path / "results")
    assert "spawners are probably missing" in done.stdout and "--escapement" in done.stdout
    notes = pd.read_csv(tmp_path / "results" / "notes.csv")
    assert {"incomplete-broods", "missing-spawners"} <= set(
        notes.query("severity == 'warning'")["code"]
    )


def test_a_note_stands_beside_its_stock_on_every_screen(saved, tmp_path):
    done = command("run", saved, "--xlsx", "--out", tmp_path)
    wild = [line for line in done.stdout.splitlines() if line.lstrip().startswith("Willapa wild")]
    assert wild and all("missing spawners" in line for line in wild)
    assert not re.search(r"^ *Willapa hatchery  .*missing spawners", done.stdout, re.MULTILINE)
    assert done.stdout.count("The end. Give them with --own-count.") == 1

    beside = r'>Willapa wild</span><sup class="cite warns" title="Warning: =Half'
    assert beside in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert beside in fishsim.load(saved).run()._repr_html_()

    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["decision"].values)
    noted = {row[1] for row in rows if "The end." in (row[-1] or "")}
    assert noted == {"Willapa wild", "Oregon troll"}


def test_the_page_is_told_of_no_flag(saved):
    client = create_app(fishsim.load(saved)).test_client()
    told = client.get("/api/study").json["assumptions"][0]
    assert told["warns"] and told["stocks"] == ["Willapa wild"]
    assert "own" not in told["text"].split("The end.")[1]
    season = {"name": "Season", "abundance": [{"stock": "Willapa wild", "scale": 0.5}]}
    report = client.post("/api/report", json={"scenarios": [season]}).text
    assert "use the Reference list" in report and "--against" not in report


def test_only_the_command_line_and_remedies_name_flags():
    """A flag in any other sentence would reach the page."""
    flag, strays = re.compile(r"(^|[ `])--[a-z]"), set()
    for path in (ROOT / "fishsim").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
        remedies = [
            call for call in calls if getattr(call.func, "id", "") in ("Remedy", "by_option")
        ]
        remedies += [node for node in ast.walk(tree) if isinstance(node, ast.Expr)]  # docstrings
        spared = {id(node) for call in remedies for node in ast.walk(call)}
        texts = (n for n in ast.walk(tree) if isinstance(n, ast.Constant) and id(n) not in spared)
        if "cli" not in path.parts and any(flag.search(str(text.value)) for text in texts):
            strays.add(path.name)
    # These are reached only by a command, or write one out for the user to type, or read it back.
    assert strays == {"into_study.py", "server.py", "starter.py", "downloads.py", "opening.py"}


def test_routine_assumptions_stay_out_of_the_way(two_nets):
    bare = fishsim.calibrate(two_nets.study.replace(prices=None))
    routine = {note.code for note in bare.assumptions if note.routine}
    assert {"sex", "prices"} <= routine
    before, _, after = report_of(bare.run()).partition("<summary>Routine assumptions")
    assert "With no prices" in after and "With no prices" not in before
    assert "With no prices" not in bare._repr_html_().partition("<details>")[0]
    priced = fishsim.Scenario("Priced", rule=[{"fishery": "North", "price": 2, "per": "fish"}])
    assert "With no prices" in report_of(bare.run(priced)).partition("<summary>Routine")[0]


def test_notes_repeat_by_their_figures_and_not_their_words():
    note = Note("quota", "It takes 1,000.", figures=(1000,))
    assert note.repeats(replace(note, text="Reworded: 1,010.", figures=(1010,)))
    assert not note.repeats(replace(note, figures=(1100,)))
    assert not note.repeats(replace(note, about=about(["Wild"])))


def test_a_sentence_of_an_earlier_format_keeps_its_severity():
    old = {"topic": "dates", "message": "catch.csv: Warning: 1/2 is unclear.", "fish": None}
    assert str(Note.from_dict(old)) == "Warning: catch.csv: 1/2 is unclear."
    assert not Note.from_dict(old | {"message": "1/2 is in January."}).warns


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "ascii"])
def test_output_that_is_redirected_on_windows_stays_readable(code_page, tmp_path):
    half, runner = ROOT / "configs" / "half-troll.toml", CliRunner(charset=code_page)
    lines = [
        ["uncertainty", EXAMPLE, half, "--replicates", 4, "--format", "none", "--out", tmp_path],
        ["ricker", "fit", ROOT / "data" / "long-view" / "broods.csv"],
    ]
    said = "".join(runner.invoke(app, list(map(str, line))).stdout for line in lines)
    assert "?" not in said and re.search(r"\(-\d+% to -\d", said)
    assert re.search("ln (alpha|α)", said)


@pytest.mark.parametrize("analysis", ["impacts", "optimize", "uncertainty"])
def test_an_analysis_gives_the_studys_warnings_in_json(analysis, saved, tmp_path):
    more = {
        "optimize": [ROOT / "configs" / "analysis" / "quotas.toml"],
        "uncertainty": ["--replicates", 4],
    }
    options = "--json", "--format", "none", "--out", tmp_path
    done = command(analysis, saved, *more.get(analysis, []), *options)
    assert any("--own-count" in note for note in json.loads(done.stdout)["notes"])
