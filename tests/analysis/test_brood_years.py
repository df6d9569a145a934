"""Broods on their own, in a made-up study small enough to work by hand.

One stock with no natural deaths. At ages 3 and 4 the troll takes a share of the fish alive, and
then half of the age 3 fish and all of the age 4 fish spawn.
"""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishsim
from fishsim import InputError, Scenario
from fishsim.analysis import broods, uncertainty
from fishsim.analysis.brood_years.hindcast import hindcast
from fishsim.analysis.replicates import variation
from fishsim.present.broods import hindcast_section
from tests.support import command

NAME = "=<b>$x^$"
NO_TROLL = Scenario("No troll", rule={"effort": 0})


def made_up(recruits, rate_in, released=10_000, fish_per_tag=2):
    """`recruits` by brood, and the troll's share as a function of the year."""
    catch, escapement = [], []
    for brood, alive in recruits.items():
        for age, maturing in ((3, 0.5), (4, 1)):
            caught = alive * rate_in(brood + age)
            spawned, row = (alive - caught) * maturing, {"stock": NAME, "brood": brood, "age": age}
            catch.append(row | {"period": 2, "fishery": "Troll", "number": caught})
            escapement.append(row | {"period": 4, "number": spawned})
            alive -= caught + spawned
    catch, escapement = (
        pd.DataFrame(rows).assign(tags=lambda table: table["number"] / fish_per_tag)
        for rows in (catch, escapement)
    )
    return fishsim.Study(
        length_unit="in",
        weight_unit="lb",
        period_starts=["01-01", "04-01", "07-01", "10-01"],
        records="by brood",
        areas=[{"area": "Sea", "kind": "ocean"}],
        fisheries=[{"fishery": "Troll", "area": "Sea", "species": "chinook"}],
        stocks=[{"stock": NAME, "species": "chinook", "recruit_age": 3}],
        mortality=[{"annual_rate": 0}],
        broods=[{"stock": NAME, "brood": brood, "released": released} for brood in recruits],
        catch=catch,
        escapement=escapement,
    )


@pytest.fixture(scope="module")
def two():
    """The troll takes 20% in 2003 and 2004, and 50% in 2005."""
    return made_up({2000: 1000, 2001: 100}, lambda year: 0.5 if year == 2005 else 0.2)


def test_each_brood_is_reconstructed(two):
    found = broods(two)
    assert found.summary["survival"].tolist() == approx([0.1, 0.01])
    assert found.summary["exploitation_rate"].tolist() == approx([0.28, 0.4])
    assert found.ages["abundance"].tolist() == approx([1000, 400, 100, 40])
    assert found.ages["maturation_rate"].tolist() == approx([0.5, 1, 0.5, 1])
    assert found.ages["year"].tolist() == [2003, 2004, 2004, 2005]
    assert found.exploitation[["rate", "tags"]].to_numpy().ravel() == approx([0.28, 140, 0.4, 20])
    assert "2001 (50 tags)" in found.notes[0].message
    assert found.hindcast.empty and found.what_ifs.empty


def test_a_what_if_has_a_range_across_broods(two):
    spawners = broods(two, NO_TROLL).ranges.iloc[0]
    expected = [1100 / 780 - 1, 1000 / 720 - 1, 100 / 60 - 1]
    assert spawners[["mean_brood", "low", "high"]].tolist() == approx(expected)
    against = broods(two, Scenario("As it was"), against=NO_TROLL).what_ifs
    assert against["escapement_change"].tolist() == approx([-280, -40])


def test_a_brood_with_no_fish_or_no_old_fish_is_still_shown(two):
    tables = two.by_brood
    short = {
        name: tables[name].query("brood == 2000 or age == 3") for name in ("catch", "escapement")
    }
    short["catch"] = short["catch"].assign(maturity=["immature", "", "immature"])
    listed = [{"stock": NAME, "brood": brood, "released": 500} for brood in (2000, 2001, 2002)]
    summary = broods(two.replace(broods=listed, **short)).summary
    assert summary["survival"].tolist() == approx([2, 0.12, 0])
    assert summary["exploitation_rate"].isna().tolist() == [False, False, True]


def test_a_pooled_study_is_told_how_to_keep_its_broods(small):
    with pytest.raises(InputError, match='records = "by brood"'):
        broods(small)


@pytest.fixture(scope="module")
def cut():
    """The troll's share falls from 40% to 10% in 2008, when brood 2005 is three."""
    recruits = dict.fromkeys(range(2001, 2007), 1e6)
    return fishsim.calibrate(made_up(recruits, lambda year: 0.4 if year < 2008 else 0.1))


def test_the_model_foresees_a_cut_that_other_broods_met(cut):
    rows = hindcast(cut).set_index("brood")
    assert rows.loc[2004, ["observed", "same_as_base"]].tolist() == approx([0.43, 0.52])
    assert rows.loc[2005, "observed"] == approx(0.145)
    assert rows["predicted"][:2].tolist() == approx([0.43, 0.145], abs=0.003)


def test_a_held_out_brood_has_no_say_in_its_own_prediction(cut):
    catch = cut.study.by_brood["catch"]
    doubled = catch.assign(number=catch["number"] * np.where(catch["brood"] == 2004, 2, 1))
    other = fishsim.calibrate(cut.study.replace(catch=doubled))
    before, after = (hindcast(each).iloc[0] for each in (cut, other))
    assert after["observed"] > before["observed"] + 0.1
    assert after["predicted"] == approx(before["predicted"], abs=1e-4)


def test_the_calibration_report_shows_predictions_once_there_are_four_broods(two, cut):
    assert hindcast_section(hindcast(fishsim.calibrate(two))) == []
    assert "same as the base" in hindcast_section(hindcast(cut))[0].text


def test_the_command_writes_tables_and_a_report(two, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fishsim.write_study(two, "study")
    NO_TROLL.save("closed.toml")
    done = command("broods", "study", "closed.toml", "--format", "none", "--json")
    assert json.loads(done.stdout)["what_ifs"][0]["escapement"] == approx(1000)
    assert pd.read_csv("broods/brood_summary.csv")["recruits"].tolist() == approx([1000, 100])
    page = (tmp_path / "broods" / "report.html").read_text(encoding="utf-8")
    assert "+66.7%" in page and NAME not in page


def levels(study):
    return uncertainty(study, replicates=2).variation.set_index("source")


def test_few_broods_are_drawn_toward_the_defaults(two):
    usual = np.log1p(variation.SOURCES["recruitment"].cv ** 2)
    own = np.log(10) ** 2 / 2 * (1 + 1 / 2)
    row = levels(two).loc["recruitment"]
    assert row["cv"] == approx(np.expm1((4 * usual + own) / 5) ** 0.5, abs=0.005)
    assert row["basis"] == "the study's broods"
    assert levels(two.replace(records="pooled")).loc["recruitment", "basis"] == "six hatcheries"


def test_many_broods_speak_for_themselves():
    random = np.random.default_rng(1)
    recruits = dict(enumerate(1000 * random.lognormal(0, 0.3, 200), 1801))
    found = levels(made_up(recruits, lambda year: 0.3))["cv"]
    assert found["recruitment"] == approx(0.31, abs=0.06)
    assert found["effort"] < 0.1


def test_a_larger_release_is_not_better_survival(two):
    listed = two.by_brood["broods"].assign(released=[10_000, 1_000])
    usual = np.log1p(variation.SOURCES["recruitment"].cv ** 2)
    cv = levels(two.replace(broods=listed)).loc["recruitment", "cv"]
    assert cv == approx(np.expm1(0.8 * usual) ** 0.5, abs=0.005)
