"""Signs, percentages, dates and stray characters in rule files, plans and the page's fields."""

import re

import pytest

import fishsim
from fishsim import analysis
from fishsim.web.entries import read_entry
from tests.core.small import calibrated, exactly, fishery, refusal, run, total
from tests.core.test_rule_files import rules


@pytest.fixture(scope="module")
def calibration():
    return calibrated(fisheries=[fishery(gear="troll", release_mortality=0.2)])


def said(result, topic):
    return " ".join(result.notes.loc[result.notes["topic"] == topic, "message"])


FACTORS = [
    ("rule", "effort", {}),
    ("rule", "price_scale", {}),
    ("rule", "release_mortality_scale", {}),
    ("abundance", "scale", {}),
    ("recruitment", "scale", {}),
    ("natural_mortality", "scale", {}),
    ("quota", "max_effort", {"number": 5, "mode": "scale"}),
]


@pytest.mark.parametrize(("table", "key", "others"), FACTORS)
def test_a_sign_on_any_factor_is_a_change(table, key, others):
    forms = {"+20%": 1.2, " + 30 %": 1.3, "-20%": 0.8, "−7%": 0.93, "20%": 0.2, "+0%": 1}
    for written, meant in forms.items():
        (clause,) = fishsim.Scenario(**{table: {key: written, **others}}).clauses
        assert clause[key] == meant


def test_a_change_of_effort_is_run_and_spelled_out(calibration, tmp_path):
    result = calibration.run(rules(tmp_path, '[[rule]]\ngear = "troll"\neffort = "+20%"'))
    # Base effort takes half of 1,000 fish.
    assert total(result, "catch", scenario="rules") == exactly(1000 * (1 - 0.5**1.2))
    assert 'effort = "+20%" is × 1.2' in said(result, "signs")


@pytest.mark.parametrize("written", ["+0.2", '"+0.2"'])
def test_a_plus_with_no_percent_sign_is_questioned(calibration, tmp_path, written):
    result = calibration.run(rules(tmp_path, f"[[rule]]\neffort = {written}"))
    assert result.scenarios[-1].clauses[0]["effort"] == 0.2
    assert 'not as a rise. For 20% more, write "+20%"' in said(result, "signs")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[quota]]\nnumber = "50%"', "a number of fish, not a percentage"),
        ('[[escapement_goal]]\nstock = "W"\ngear = "t"\nnumber = "+10%"', "not a percentage"),
        ('[[abundance]]\nstock = "W"\nage = 3\nnumber = "70%"', "not a percentage"),
        ('[[rule]]\nprice = "80%"\nper = "lb"', "use price_scale"),
        ('[[rule]]\nprices = [{ price = "80%", per = "lb" }]', "use price_scale"),
        ('[[rule]]\nmin_length = "110%"', "a length, not a percentage"),
        ('[[rule]]\nrelease_mortality = "+5%"', "only a factor"),
        ("[[quota]]\nnumber = [2,000, 3,000]", "no commas"),
        ('years = "200%"', "whole number"),
        ('[[rule]]\neffort = "-120%"', 'more than "-100%"'),
        ("[[rule]]\neffort = -0.2", 'write "-20%" or 0.8'),
        ("[[rule]]\neffort = -20", 'write "-20%" or 0.8'),
        ('[[rule]]\nopens = "07-01"', "It belongs inside `seasons`"),
        ('[[quota]]\nnumber = 5\ncloses = "07-01"', "`from` and `to`"),
        ('[[rule]]\nseasons = [{ from = "07-01", to = "07-09" }]', "Write each as { opens"),
        ('[[rule]]\neffort = 2\nextends = "base.toml"', "top of the file"),
        (r'extends = "common\base.toml"', "in place of each backslash"),
        (r'extends = "..\new\troll.toml"', "in place of each backslash"),
        (r'extends = "C:\Users\me\base.toml"', "A backslash"),
        ('extends = "a.toml"\nExtends = "b.toml"', "given twice"),
        ('[[rule]]\neffort = 2\nfrom = "7/1"\nto = "8/1"', "could be Jul 1 or Jan 7"),
    ],
)
def test_what_has_no_right_reading_is_refused_with_its_cause(tmp_path, text, words):
    assert words in refusal(rules, tmp_path, text)


def test_a_long_chain_of_files_is_not_called_a_circle(tmp_path):
    (tmp_path / "60.toml").write_text("", encoding="utf-8")
    for link in range(60):
        (tmp_path / f"{link}.toml").write_text(f'extends = "{link + 1}.toml"', encoding="utf-8")
    assert fishsim.read_rules(tmp_path / "10.toml").name == "10"
    message = refusal(fishsim.read_rules, tmp_path / "0.toml")
    assert message.startswith("0.toml: It starts a chain of more than 50 files")


@pytest.mark.parametrize(
    ("first", "last", "note"),
    [("7/1", "7/31", "month first"), ("1/7", "31/7", "day first"), ("July", "jul.", "")],
)
def test_july_as_people_write_it(calibration, tmp_path, first, last, note):
    text = f'[[rule]]\nfrom = "{first}"\nto = "{last}"\neffort = 2\n'
    text += f'[[rule]]\nseasons = [{{ opens = "{first}", closes = "{last}" }}]'
    scenario = rules(tmp_path, text)
    assert scenario.to_dict()["rule"] == [
        {"from": "07-01", "to": "07-31", "effort": 2},
        {"seasons": [{"opens": "07-01", "closes": "07-31"}]},
    ]
    assert note in said(calibration.run(scenario), "dates")


def test_control_characters_are_removed_with_a_note(calibration, tmp_path):
    text = r"""name = "=3+3 <b>$a_$ \u001b[31m[/x]\u202e"
description = "one\u001b[2J\ntwo\u0007"
[[quota]]
name = "=4+4\u001b[5m\n\u009b"
number = 1e6"""
    rules(tmp_path, text, "parent.toml")
    assert rules(tmp_path, 'extends = "parent.toml"').notes
    scenario = rules(tmp_path, text)
    assert (scenario.name, scenario.description) == ("=3+3 <b>$a_$ [/x]", "one\ntwo")
    result = calibration.run(scenario)
    assert list(result.limits["name"]) == ["=4+4"]
    assert "removed from name, description" in said(result, "control characters")
    assert not re.search(
        "[\x00-\x08\x0b-\x1f\x7f-\x9f]", "".join(result.notes["message"]) + repr(result)
    )


def test_an_accent_typed_apart_from_its_letter_matches_the_study():
    (clause,) = fishsim.Scenario(rule={"fishery": "Rivie\u0300re", "effort": 2}).clauses
    assert clause["fishery"] == ("Rivi\u00e8re",)


def test_control_characters_stay_out_of_errors(tmp_path):
    assert "\x1b" not in refusal(rules, tmp_path, '[[rule]]\n"ef\\u001b[2Jort" = 2')


@pytest.mark.parametrize(
    ("table", "key", "topic"),
    [
        ("rule", "effort", "effort"),
        ("rule", "price_scale", "price"),
        ("rule", "release_mortality_scale", "release mortality"),
        ("abundance", "scale", "forecast"),
        ("recruitment", "scale", "recruitment"),
        ("natural_mortality", "scale", "natural mortality"),
    ],
)
def test_any_absurd_factor_is_questioned(calibration, table, key, topic):
    for factor, words in ((70, '"70%" or 0.7'), ("0.7%", '"70%" or 0.7'), (0.7, ""), (0, "")):
        message = said(run(calibration, **{table: {key: factor}}), f"unusual {topic}")
        assert words in message
        assert message.startswith("Warning") == bool(words)


@pytest.mark.parametrize(
    ("number", "words"), [(1.2, "0.0012 times"), (1200, ""), (7e4, "70 times")]
)
def test_a_forecast_in_fish_is_questioned_like_its_factor(calibration, number, words):
    result = run(calibration, abundance={"stock": "Wild", "age": 3, "number": number})
    assert words in said(result, "unusual forecast")
    assert bool(said(result, "unusual forecast")) == bool(words)


def test_an_import_s_own_factors_are_not_questioned(calibration):
    assert not said(run(calibration, rule={"effort": 70, "imported": True}), "unusual effort")


def test_efforts_that_multiply_and_half_a_fish_are_questioned(calibration):
    assert "16 times" in said(run(calibration, rule=[{"effort": 4}] * 2), "unusual effort")
    assert "0.5 fish" in said(run(calibration, quota={"number": 0.5}), "unusual number")


@pytest.mark.parametrize(
    "effort",
    [
        ["-20%", "+0%", "+20%"],
        {"from": "-20%", "to": "+20%", "step": "20%"},
        {"from": "80%", "to": "+20%", "step": "+20%"},
    ],
)
def test_signs_in_a_plan(calibration, effort):
    swept = analysis.sweep(calibration, {"rule": [{"effort": effort}]}, workers=1)
    assert list(swept.runs["All fisheries: effort"]) == [0.8, 1.0, 1.2]
    assert any('"+20%" is × 1.2' in note.message for note in swept.notes)


def test_commas_in_a_plan_s_list_of_fish_are_questioned(calibration):
    for numbers, doubted in (([2, 500, 3, 500], True), ([50, 100, 200], False)):
        notes = analysis.sweep(calibration, {"quota": [{"number": numbers}]}, workers=1).notes
        assert any("2,500 is read as two numbers" in note.message for note in notes) == doubted


def test_percentages_of_fish_in_a_plan_are_refused(calibration):
    quotas = {"quota": [{"number": ["50%", "100%"]}]}
    assert "not a percentage" in refusal(analysis.sweep, calibration, quotas)
    goal = {"rule": [{"effort": [0, 1]}], "goal": [{"stock": "Wild", "number": "120%"}]}
    assert "not a percentage" in refusal(analysis.optimize, calibration, goal)


def test_signs_and_months_typed_in_the_page(calibration):
    study = calibration.study
    for text, meant in {"+20%": 120, "+20": 120, "-20 %": 80, "20%": 20, "1,200%": 1200}.items():
        assert read_entry("percent", text, study) == meant
    assert (read_entry("opens", "Feb", study), read_entry("closes", "Feb", study)) == (31, 58)
    for kind in ("share", "number", "length"):
        assert "not a change" in refusal(read_entry, kind, "+5", study)
