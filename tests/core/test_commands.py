"""`check`, `calibrate` and `run`, as users call them."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest

import fishsim
from fishsim.files import example_path
from tests.core.small import calibrated, caught, escaped, stock
from tests.support import command

EXAMPLE = example_path("data", "willapa-coho")
CONTRACT = {
    "stocks": "stock recruits catch induced_deaths natural_deaths escapement value "
    "carried_in carried_out",
    "fishing": "stock substock age period area fishery catch weight value "
    "shaker_deaths release_deaths dropoff_deaths",
    "escapement": "stock substock age sex escapement",
    "cohorts": "stock age sex abundance maturation_rate",
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "example.fishsim"
    fishsim.calibrate(EXAMPLE).save(path)
    return path


def test_calibrate_prints_what_it_found_and_assumed(tmp_path):
    done = command("calibrate", EXAMPLE, "--out", tmp_path / "a.fishsim", "--tables", tmp_path)
    assert done.exit_code == 0
    for words in (
        "made up",
        "Recruits",
        "Exploitation",
        "Maturation",
        "Replay",
        "Mean size",
        "Assumed",
    ):
        assert words in done.output
    assert pd.read_csv(tmp_path / "rates.csv")["catch_ratio"].max() < 1
    assert len(fishsim.load(tmp_path / "a.fishsim").stocks) == 3


def test_check_reports_the_problems_of_tables_and_model_in_one_go(tmp_path):
    study = shutil.copytree(EXAMPLE, tmp_path / "study")
    rows = len(pd.read_csv(study / "catch.csv")) + 1
    with (study / "catch.csv").open("a", encoding="utf-8") as file:
        file.write("Willapa wild,3,15,Westport trol,5,,\nWillapa wild,3,15,Westport troll,-5,,\n")
        file.write(
            "Willapa wild,3,2,Westport troll,5,,\nWillapa wild,3,12,Willapa Bay gill net,5,,\n"
        )
    done = command("check", study)
    assert done.exit_code == 2
    for row, words in enumerate(
        ["Westport trol'", "-5", "outside its season", "migration puts no"], start=rows + 1
    ):
        assert any(
            f"catch.csv, row {row}:" in line and words in line for line in done.output.splitlines()
        )
    assert "No problems" in command("check", EXAMPLE).output


def test_run_writes_the_tables_at_full_precision(saved, tmp_path):
    rules = [example_path("configs", f"{name}.toml") for name in ("quota-and-goal", "poor-years")]
    done = command("run", saved, *rules, "--out", tmp_path, "--no-report", "--events")
    assert done.exit_code == 0
    assert "Poor years, year 12, against the baseline" in done.output
    assert "): closes " in done.output
    result = fishsim.load(saved).run(fishsim.read_rules(path) for path in rules)
    for name, columns in CONTRACT.items():
        table = pd.read_csv(tmp_path / f"{name}.csv", dtype=str)
        columns = columns.split()
        assert list(table)[: len(columns) + 2] == ["scenario", "year", *columns]
        assert list(map(float, table[columns[-1]])) == getattr(result, name)[columns[-1]].tolist()
        assert table["year"].isna().equals(table["scenario"] != "Poor years")
    assert "opens" in set(pd.read_csv(tmp_path / "events.csv")["event"])


def test_bad_input_leaves_earlier_output_as_it_was(saved, tmp_path):
    out = tmp_path / "out"
    assert command("run", saved, "--out", out, "--no-report").exit_code == 0
    before = {path: path.read_bytes() for path in out.iterdir()}
    (tmp_path / "bad.toml").write_text('[[rule]]\ngear = "trawl"\neffort = 2', encoding="utf-8")
    done = command("run", saved, tmp_path / "bad.toml", "--out", out)
    assert (done.exit_code, "bad.toml, rule 1" in done.output) == (2, True)
    assert command("calibrate", tmp_path, "--out", out / "x.fishsim").exit_code == 2
    (out / "cohorts.csv").unlink()
    (out / "cohorts.csv").mkdir()  # cannot be written, like a file that Excel holds open
    del before[out / "cohorts.csv"]
    done = command(
        "run", saved, example_path("configs", "half-troll.toml"), "--out", out, "--no-report"
    )
    assert (done.exit_code, "Cannot write" in done.output) == (2, True)
    assert {path: path.read_bytes() for path in out.iterdir() if path.is_file()} == before


@pytest.mark.parametrize("name", ["<script>", "=1+1", "[bold]x[/bold]"])
def test_names_stay_text_in_the_terminal_tables_and_notebooks(name, tmp_path):
    calibration = calibrated(
        name=name,
        stocks=[stock(name)],
        catch=[caught(5, stock=name)],
        escapement=[escaped(5, stock=name)],
    )
    calibration.save(tmp_path / "a.fishsim")
    assert name in command("run", tmp_path / "a.fishsim", "--out", tmp_path, "--no-report").output
    assert pd.read_csv(tmp_path / "stocks.csv").loc[0, "stock"] == name.replace("=", "'=")
    for thing in (calibration, calibration.run()):
        assert "<table" in thing._repr_html_()
        assert "<script>" not in thing._repr_html_()


def test_help_imports_nothing_heavy():
    code = "import sys, fishsim.cli; print(sorted({'numpy', 'pandas', 'rich'} & set(sys.modules)))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "[]\n"
    )


def test_saving_a_result_spares_a_study(saved, tmp_path):
    study = shutil.copytree(EXAMPLE, tmp_path / "study")
    result = fishsim.load(saved).run()
    with pytest.raises(fishsim.InputError, match="holds a study"):
        result.save(study)
    assert (study / "stocks.csv").read_bytes() == (EXAMPLE / "stocks.csv").read_bytes()
    for _ in range(2):
        result.save(tmp_path / "results")
    assert len(pd.read_csv(tmp_path / "results" / "stocks.csv")) == 3


def test_an_empty_rule_file_is_pointed_out(saved, tmp_path):
    (tmp_path / "empty.toml").touch()
    done = command("run", saved, tmp_path / "empty.toml", "--out", tmp_path, "--no-report")
    assert "changes no rule" in done.output
