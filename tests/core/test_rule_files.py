"""Reading rule files, and what is said of bad ones."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishsim
from fishsim.files import example_path
from fishsim.regulations.clauses import TABLES
from tests.core.small import calibrated, exactly, fishery, lengths, refusal, run, total


@pytest.fixture(scope="module")
def calibration():
    troll = fishery(gear="troll", sector="commercial", group="US troll", release_mortality=0.2)
    return calibrated(
        fisheries=[troll, fishery("Net", "River", gear="gill net")], lengths=[lengths()]
    )


def rules(folder, text, name="rules.toml", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return fishsim.read_rules(folder / name)


@pytest.mark.parametrize(
    "selector",
    [
        {"fishery": "troll"},
        {"fishery": ["Net", "Troll"]},
        {"group": "us_troll"},
        {"area": "Sea"},
        {"gear": "TROLL", "sector": "commercial"},
        {"species": "coho"},
    ],
)
def test_selectors(calibration, selector):
    assert total(run(calibration, rule=selector | {"effort": 2}), "catch") == exactly(750)


def test_a_rule_leaves_other_fisheries_and_later_runs_alone(calibration):
    assert total(run(calibration, rule={"gear": "gill net", "effort": 2}), "catch") == exactly(500)
    run(calibration, rule={"effort": 2, "min_length": 25})
    assert total(run(calibration), "catch") == exactly(500)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_rule_files_as_people_save_them(calibration, tmp_path, encoding):
    text = '# Pêche\r\n[[Rule]]\r\nEffort = "200%"\r\n"Min Length" = 0\r\n'
    text += 'from = 2024-07-01\r\nto = "Jul 31"\r\n'
    scenario = rules(tmp_path, text, "double.toml", encoding)
    assert total(calibration.run(scenario), "catch", scenario="double") == exactly(750)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "[[rule]]\nefort = 2",
            "rules.toml, rule 1: 'efort' is not a key here. Did you mean 'effort'?",
        ),
        ("[[rules]]\neffort = 2", "Did you mean 'rule'?"),
        ("[[rule]]\neffort = -1", "effort = -1 cannot be used"),
        ("[[rule]]\neffort = nan", "effort = nan cannot be used"),
        ("[[rule]]\neffort = true", "Give a number"),
        ("[[rule]]\nrelease_mortality = 30", '"30%"'),
        ('[[rule]]\nmin_length = "28 ft"', "not a unit of length"),
        ('[[rule]]\nseasons = [{ opens = "02-30", closes = "03-01" }]', "02-30"),
        ('[[rule]]\nseasons = [{ open = "02-03" }]', "Did you mean 'opens'?"),
        ('[[rule]]\ngear = "troll"', "It changes nothing"),
        ('[[rule]]\nstock = "Wild"\nmin_length = 3', "narrow only effort"),
        ("[[rule]]\neffort = 2\nyears = [3]", "Put `years = 3`"),
        ("[[rule]]\nprice = 2", "price and per go together"),
        ('[[quota]]\nmode = "scale"', "It has no number"),
        ('[[escapement_goal]]\nstock = "Wild"\nnumber = 5', "names no fisheries"),
        ('[[abundance]]\nstock = "Wild"\nnumber = 5', "one age for each number"),
        ('gear = "troll"', "Put a line such as [[rule]]"),
        ("years = 0", "Years count from 1"),
        ("rule = 3", "double brackets"),
        ("[[rule]\n", "rules.toml"),
        ('extends = "rules.toml"', "builds on itself"),
        ('extends = "missing.toml"', "missing.toml"),
    ],
)
def test_a_bad_file_is_refused_with_the_way_out(tmp_path, text, words):
    assert words in refusal(rules, tmp_path, text)


def test_all_problems_are_reported_in_one_go(tmp_path):
    message = refusal(
        rules, tmp_path, '[[rule]]\nefort = 2\n[[rule]]\nretain = "some"\n[[quota]]\nnumber = -1'
    )
    assert message.startswith("3 problems")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"rule": {"gear": "trol", "effort": 2}},
            "No gear is called 'trol'. Did you mean 'troll'?",
        ),
        ({"rule": {"fishery": "US troll", "effort": 2}}, "The study has it as group = 'US troll'"),
        (
            {"rule": {"gear": "troll", "area": "River", "effort": 2}},
            "No fishery has area River and gear troll",
        ),
        ({"rule": {"from": 13, "effort": 2}}, "no period 13"),
        ({"rule": {"opening": "extra", "effort": 2}}, "No opening is called 'extra'"),
        ({"rule": {"min_length": 30, "max_length": 20}}, "not above its min_length"),
        ({"recruitment": {"stock": "Wilde", "scale": 2}}, "Did you mean 'Wild'?"),
        ({"escapement_goal": {"stock": "Wild", "fishery": "Net"}}, "the study gives no goal"),
    ],
)
def test_rules_that_do_not_fit_the_study_are_refused(calibration, tables, words):
    assert words in refusal(run, calibration, **tables)


def test_scenarios_need_their_own_names(calibration):
    assert "Two scenarios" in refusal(calibration.run, fishsim.Scenario("a"), fishsim.Scenario("A"))
    assert "Two scenarios" in refusal(
        calibration.run, fishsim.Scenario("baseline", rule={"effort": 2})
    )
    assert "not a scenario" in refusal(calibration.run, "rules.toml")


def test_a_file_builds_on_another_and_may_replace_its_quota(calibration, tmp_path):
    (tmp_path / "common").mkdir()
    base = 'name = "Base"\nyears = 2\n[[rule]]\neffort = 4\n[[quota]]\ngear = "troll"\nnumber = 100'
    rules(tmp_path / "common", base, "base.toml")
    child = rules(
        tmp_path,
        'extends = "common/base.toml"\n[[rule]]\neffort = 0.5\n'
        '[[quota]]\ngear = "Troll"\nnumber = 900',
    )
    assert (child.name, child.years, list(child.checksums)) == (
        "rules",
        2,
        ["base.toml", "rules.toml"],
    )
    assert total(calibration.run(child), "catch", scenario="rules", year=2) == exactly(750)


def test_changes_are_put_in_words(calibration):
    rule = {"gear": "troll", "from": "07-04", "min_length": "60 cm", "retain": "marked"}
    (change,) = run(calibration, rule=rule).changes.itertuples()
    assert (change.applies_to, change.change) == (
        "Gear troll, from Jul 4",
        "minimum length 60 cm; keep marked fish only",
    )


def test_every_bundled_rule_file_changes_the_example():
    example = fishsim.calibrate(example_path("data", "willapa-coho"))
    result = example.run(
        fishsim.read_rules(path) for path in example_path("configs").glob("*.toml")
    )
    catch = result.stocks.groupby("scenario")["catch"].mean()
    assert catch.round().nunique() == len(result.scenarios) > 5
    assert set(result.limits["status"]) == {"met"}


WORDS = [
    "Troll",
    "Wild",
    "07-15",
    "28 in",
    "none",
    "scale",
    "lb",
    "legal",
    "2-3",
    "30%",
    "encounters",
    "",
]
SCALARS = (
    st.sampled_from(WORDS)
    | st.integers(-1, 13)
    | st.floats()
    | st.booleans()
    | st.text(max_size=5)
    | st.dates()
    | st.times()
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["opens", "closes", "price", "per"]), inner)
    ),
    max_leaves=4,
)
CONTENT = st.fixed_dictionaries(
    {},
    optional={
        "years": VALUES,
        **{
            table: st.lists(
                st.dictionaries(st.sampled_from(list(keys)), VALUES, max_size=3), max_size=1
            )
            for table, keys in TABLES.items()
        },
    },
)


@settings(max_examples=300)
@given(CONTENT)
def test_any_content_gives_a_result_or_a_clear_error(calibration, content):
    try:
        result = calibration.run(fishsim.Scenario.from_dict(content))
    except fishsim.InputError as error:
        assert all(problem.message for problem in error.problems)
    else:
        assert (result.stocks["catch"] >= 0).all()


@settings(max_examples=200)
@given(st.data())
def test_any_bytes_give_a_scenario_or_a_clear_error(tmp_path_factory, data):
    good = example_path("configs", "poor-years.toml").read_bytes()
    cut = data.draw(st.integers(0, len(good)))
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_bytes(
        good[:cut] + data.draw(st.binary(max_size=6)) + good[cut + data.draw(st.integers(0, 9)) :]
    )
    with contextlib.suppress(fishsim.InputError):
        assert fishsim.read_rules(path).name
