"""Why a change did nothing. Each reason is checked against the numbers that it claims."""

import pytest

from fishsim import Scenario
from tests.core.small import calibrated, caught, escaped, exactly, fishery, season, stock, total

QUOTA = {"fishery": "Troll", "number": 100, "mode": "scale"}
JULY = {"from": "07-01", "to": "07-31"}


def coast(**settings):
    """Troll takes 200 Wild in July and 100 in February. Net takes only Hatchery, in September."""
    return calibrated(
        catch_equation="proportional",
        stocks=[stock(), stock("Hatchery", marked=True)],
        fisheries=[fishery(), fishery("Net", "River")],
        seasons=[season(), season(opens=2, closes=2), season(fishery="Net", opens=9, closes=9)],
        catch=[
            caught(100, period=2),
            caught(200),
            caught(500, stock="Hatchery", fishery="Net", period=9),
        ],
        escapement=[escaped(700), escaped(500, stock="Hatchery")],
        **settings,
    )


@pytest.fixture(scope="module")
def calibration():
    return coast()


def propose(calibration, on_table, **tables):
    table = Scenario("table", **on_table)
    result = calibration.run(Scenario("test", extends=table, **tables), against=table)
    notes = result.notes.query("scenario == 'test' and topic in ('no effect', 'non-retention')")
    return result, " ".join(notes["message"])


@pytest.mark.parametrize(
    ("on_table", "tables", "words"),
    [
        ({"quota": QUOTA}, {"rule": {"fishery": "Troll", "effort": 0.5}}, "sets the effort"),
        ({"quota": QUOTA}, {"rule": {"fishery": "Troll", "absolute_effort": 2}}, "sets the effort"),
        ({}, {"rule": {"fishery": "Net", "retain": "marked"}}, "meets only marked fish"),
        ({}, {"rule": {"fishery": "Net", "effort": 0.5, **JULY}}, "closed on those days"),
        ({}, {"quota": {"fishery": "Net", "number": 5, **JULY}}, "closed on those days"),
        (
            {"rule": {"fishery": "Net", "effort": 0}},
            {"rule": {"fishery": "Net", "effort": 2}},
            "opens no fishery",
        ),
        (
            {"quota": QUOTA | {"number": 0}},
            {"rule": {"fishery": "Troll", "dropoff_rate": 0.1}},
            "keeps the fishery closed",
        ),
        ({}, {"quota": {"fishery": "Net", "number": 600}}, "takes only 500"),
        (
            {"quota": QUOTA},
            {"quota": {"fishery": "Troll", "number": 150, **JULY}},
            "a quota (Troll) holds the fishery",
        ),
        ({}, {"rule": {"fishery": "Net", "stock": "Wild", "effort": 0}}, "no fish of Wild"),
        ({}, {"rule": {"fishery": "Net", "retain": "all"}}, "already has these"),
        ({}, {"rule": [{"retain": "none"}, {"retain": "all"}]}, "a later rule (test, rule 2)"),
        ({}, {"rule": {"fishery": "Net", "release_mortality": 0.5}}, "no released fish"),
        ({"quota": QUOTA}, {"rule": {"quota_scale": 0.5, **JULY}}, "no inherited quota"),
        (
            {},
            {
                "escapement_goal": {
                    "stock": "Wild",
                    "fishery": "Troll",
                    "number": 10,
                    "max_effort": 1,
                }
            },
            "already stays within it",
        ),
    ],
)
def test_a_change_that_does_nothing_says_why(calibration, on_table, tables, words):
    result, said = propose(calibration, on_table, **tables)
    assert "changes nothing" in said
    assert words in said
    for column in ("catch", "escapement"):
        assert total(result, column) == exactly(total(result, column, scenario="table"))
    assert result.notes.query("scenario == 'test'")["message"].iloc[0].startswith("Warning:")


@pytest.mark.parametrize(
    ("on_table", "tables"),
    [
        ({}, {"rule": {"effort": 0.5}}),
        ({}, {"rule": {"fishery": "Troll", "retain": "marked", "release_mortality": 0.1}}),
        (
            {},
            {
                "rule": {
                    "fishery": "Net",
                    "retain": "marked",
                    "marked_released": 0.1,
                    "release_mortality": 0.1,
                }
            },
        ),
        ({}, {"rule": {"fishery": "Net", "seasons": []}}),
        ({}, {"quota": {"fishery": "Net", "number": 400}, "rule": {"effort": 1.5}}),
        ({"quota": QUOTA}, {"rule": {"fishery": "Troll", "effort": 0}}),
        ({"quota": QUOTA}, {"rule": {"effort": 0.5, "quota_scale": 0.5}}),
        ({"quota": QUOTA | {"mode": "close"}}, {"quota": {"fishery": "Troll", "number": 900}}),
    ],
)
def test_a_change_that_works_is_left_alone(calibration, on_table, tables):
    result, said = propose(calibration, on_table, **tables)
    assert not said
    assert abs(total(result, "catch") - total(result, "catch", scenario="table")) > 1


def test_a_quota_undoes_a_cut_only_where_it_holds(calibration):
    result, said = propose(calibration, {"quota": QUOTA}, rule={"effort": 0.5})
    assert "leaves the catch of Troll as it is" in said
    assert total(result, "catch") == exactly(100 + 250)
    result, said = propose(calibration, {"quota": QUOTA}, rule={"effort": 0.5, **JULY})
    assert "changes only when or where" in said
    assert total(result, "catch") == exactly(100 + 500)


def test_an_import_is_not_questioned(calibration):
    run = Scenario.from_dict({"imported": True, "quota": QUOTA, "rule": {"effort": 0.5}})
    assert "no effect" not in set(calibration.run(run).notes["topic"])


def test_a_selective_rule_that_ends_non_retention_is_pointed_out(calibration):
    release = {"name": "release", "fishery": "Net", "retain": "none", "release_mortality": 0.1}
    rule = {"fishery": "Net", "retain": "marked"}
    result, said = propose(calibration, {"opening": release}, rule=rule)
    assert 'add opening = "main"' in said
    assert total(result, "catch") > total(result, "catch", scenario="table")


def test_a_winter_change_misses_the_rate_until_it_names_the_next_year():
    calibration = coast(accounting_year_start="05-01")
    cut = {"fishery": "Troll", "effort": 0, "from": "02-01", "to": "02-28"}
    # The rate counts July's 2/9 of the run, and next February's 100: 300 of 1,000.
    result, said = propose(calibration, {"years": 1}, rule=cut)
    assert "misses the management rate. Jan 1 to Apr 30 occurs twice" in said
    assert "next_year = true" in said
    assert total(result, "management_rate", stock="Wild") == exactly((2000 / 9 + 100) / 1100)
    result, said = propose(calibration, {"years": 1}, rule=[cut, cut | {"next_year": True}])
    assert not said
    assert total(result, "management_rate", stock="Wild") == exactly(2 / 9)

    winter = {"fishery": "Troll", "from": "02-01", "to": "02-28", "number": 50, "imported": True}
    quotas = [winter | {"name": "Winter"}, winter | {"name": "Next winter", "next_year": True}]
    first, second = ({"name": quota["name"], "number": 10} for quota in quotas)
    assert "the quota 'Next winter'" in propose(calibration, {"quota": quotas}, quota=first)[1]
    assert not propose(calibration, {"quota": quotas}, quota=[first, second])[1]


def test_a_fishery_that_is_reopened_draws_no_warning(calibration):
    rules = [{"fishery": "Troll", "effort": 0}, {"fishery": "Troll", "absolute_effort": 1, **JULY}]
    result, said = propose(calibration, {}, rule=rules)
    assert not said
    assert total(result, "catch", stock="Wild") > 200


def test_only_the_idle_one_of_several_changes_is_named(calibration):
    rules = [{"fishery": "Net", "effort": 0.5}, {"fishery": "Troll", "effort": 0.5}]
    said = propose(calibration, {"quota": QUOTA}, rule=rules)[1]
    assert "rule 2 (Troll) changes nothing" in said
    assert "rule 1" not in said


def test_a_quota_that_lifts_a_scaled_one_is_a_change_though_it_is_not_reached(calibration):
    net = {"name": "Net", "fishery": "Net", "number": 800}
    halved = Scenario("halved", extends=Scenario(quota=net), rule={"quota_scale": 0.5})
    tables = {"quota": {"name": "Net", "number": 700}, "rule": {"fishery": "Troll", "effort": 0.5}}
    result = calibration.run(Scenario("test", extends=halved, **tables), against=halved)
    assert total(result, "catch", stock="Hatchery") == exactly(500)
    assert "no effect" not in set(result.notes["topic"])


def test_a_change_to_the_next_winter_alone_is_a_change():
    calibration = coast(accounting_year_start="05-01")
    winter = {"fishery": "Troll", "from": "02-01", "to": "02-28", "next_year": True}
    rules = [winter | {"dropoff_rate": 0.1}, winter | {"effort": 0.5}]
    assert not propose(calibration, {"years": 1}, rule=rules)[1]


def test_a_total_over_other_quotas_says_how_its_cut_fell(calibration):
    """Net needs all its effort for 500, and Troll a third of its own. 350 is found in Net alone."""
    table = Scenario("table", quota=[QUOTA, {"fishery": "Net", "number": 500, "mode": "scale"}])
    pooled = {"fishery": ["Troll", "Net"], "number": 350, "mode": "scale"}
    notes = calibration.run(Scenario("test", extends=table, quota=pooled), against=table).notes
    (said,) = notes.query("topic == 'pooled quota'")["message"]
    assert "cuts 1 quota inside it by 50% (Net), and leaves 1 other untouched" in said
    assert "quota_scale" in said


def test_a_quota_in_one_year_does_not_make_a_cut_idle_in_the_others(calibration):
    table = {"years": 2, "quota": QUOTA | {"years": 1}}
    assert not propose(calibration, table, rule={"fishery": "Troll", "effort": 0.5})[1]
