"""The commands and rule files of docs/fram.md, taken from the page and used as they stand."""

import gzip
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import fishsim
from tests.importers.fram.walk_through import write_databases
from tests.support import REFERENCE, ROOT, command, needs_reference_data

PAGE = (ROOT / "docs" / "fram.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
NAMED = re.compile(r"# (\S+\.toml)\n")
ADDITIONS = [block for kind, block in BLOCKS if kind == "toml" and not NAMED.match(block)]


def follow(without=()):
    """Save the page's files and run its commands, but for those with any of these words."""
    for kind, block in BLOCKS:
        if named := NAMED.match(block):
            Path(named[1]).write_text(block, encoding="utf-8")
        elif kind == "sh":
            for line in block.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "fishsim"
                if set(arguments).isdisjoint(without):
                    done = command(*arguments)
                    assert done.exit_code == 0, f"{line}\n{done.output}"


def by_scenario(table, key, column):
    rows = pd.read_csv(f"results/{table}.csv", encoding="utf-8")
    return rows.pivot_table(column, index=key, columns="scenario", aggfunc="sum")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """A reader's folder, after all that the page does with Chinook."""
    folder = tmp_path_factory.mktemp("walk-through")
    write_databases(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        follow(without=["coho", "coho/study"])
    return folder


@pytest.fixture(scope="module")
def calibration(followed):
    return fishsim.calibrate(followed / "fram" / "study")


def test_the_steps_lead_from_a_database_to_a_decision(followed, monkeypatch):
    monkeypatch.chdir(followed)
    named = re.findall(r"`((?:fram|results)/\S*)`", PAGE)
    assert {"fram/run-194.toml", "results/report.html"} <= set(named)
    assert [name for name in named if not Path(name).exists()] == []
    catch = by_scenario("fisheries", "fishery", "whole_catch").loc["NT Area 2 Troll"]
    assert catch[["On the table", "Smaller troll"]].tolist() == pytest.approx([8000, 0.8 * 8000])
    assert by_scenario("objectives", "name", "outcome")["Smaller troll"].count() == 3
    assert not pd.read_csv("results/objectives.csv")["without_rivers"].any()


@pytest.mark.parametrize("addition", ADDITIONS, ids=range(len(ADDITIONS)))
def test_each_other_change_can_be_added_to_the_proposal(addition, followed, calibration):
    proposal, added = followed / "fram" / "proposal.toml", followed / "fram" / "added.toml"
    text = proposal.read_text(encoding="utf-8").replace("Smaller troll", "Added")
    added.write_text(f"{text}\n{addition}", encoding="utf-8")
    stocks = calibration.run(fishsim.read_rules(added), against=proposal).stocks
    rates = stocks.pivot(index="stock", columns="scenario")[["escapement", "management_rate"]]
    before, after = (rates.xs(name, axis=1, level=1) for name in ("Smaller troll", "Added"))
    assert (after - before).abs().max(axis=None) > 1e-4


def test_the_python_gives_what_the_commands_do(followed, monkeypatch):
    monkeypatch.chdir(followed)
    names = {}
    exec("\n".join(block for kind, block in BLOCKS if kind in ("py", "python")), names)
    ours = names["result"].stocks.query("scenario == 'Smaller troll'").set_index("stock")
    theirs = by_scenario("stocks", "stock", "escapement")["Smaller troll"]
    assert ours["escapement"].to_dict() == pytest.approx(theirs.to_dict())


def test_a_coho_run_starts_from_its_escapements(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_databases(tmp_path)
    Path("fram").mkdir()
    follow(without=["chinook-2020.mdb", "fram/study"])
    solved = fishsim.calibrate("coho/study").run(fishsim.read_rules("coho/solved.toml"))
    assert solved.stocks["escapement"].tolist()[-2:] == pytest.approx([900, 600], rel=1e-4)


@needs_reference_data
def test_the_pages_figures_are_those_of_the_real_database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    packed = (REFERENCE / "fram" / "chinook-2020.mdb.gz").read_bytes()
    Path("chinook-2020.mdb").write_bytes(gzip.decompress(packed))
    follow(without=["compare-fram", "transfer.mdb", "coho", "coho/study"])
    tules = by_scenario("objectives", "name", "outcome").loc["Lower Columbia tules exploitation"]
    assert tules["Smaller troll"] < 0.37 < tules["On the table"]
    catch = by_scenario("fisheries", "sector", "whole_catch")
    catch = catch.add(by_scenario("river_fisheries", "sector", "catch"), fill_value=0)
    gain = catch["Smaller troll"] - catch["On the table"]
    figures = [f"{100 * (tules['On the table'] - tules['Smaller troll']):.2f}"]
    figures += [f"{n:,.0f}" for n in (-gain["commercial"], gain["sport"], -gain["tribal"])]
    shown = re.findall(r"\d+(?:[,.]\d+)*", PAGE.partition("fram-decision.png")[2].split("\n#")[0])
    assert [figure for figure in figures if figure not in shown] == []
