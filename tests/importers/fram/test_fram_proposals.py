"""A proposal of a few lines that extends an imported run."""

import pytest

import fishsim
from fishsim.importers.fram import import_fram
from tests.importers.fram.made_up import SELECTIVE, SPORT, TROLL, change, chinook, write

TROLL_SUMMER = {"fishery": "Ocean Troll", "from": "07-01", "to": "09-30"}
SPORT_WINTER = {"fishery": "NT Area 9 Sport", "from": "Oct 1", "to": "Apr 30"}
QUOTAS = {
    "Ocean Troll Jul-Sep": 900,
    "NT Area 9 Sport Oct-Apr": 500,
    "NT Area 9 Sport Oct-Apr selective": 200,
    "NT Area 9 Sport Oct-Apr non-retention": 70,
    "NT Area 9 Sport next Oct-Apr": 400,
}


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    tables = change(chinook(0.1), "FisheryScalers", TROLL, 3, FisheryFlag=2, Quota=900)
    change(tables, "FisheryScalers", SPORT, 1, FisheryFlag=28, Quota=500, MSFQuota=200, **SELECTIVE)
    change(tables, "NonRetention", SPORT, 1, NonRetentionFlag=4, CNRInput1=70)
    change(tables, "FisheryScalers", SPORT, 4, FisheryFlag=2, Quota=400)
    return import_fram(write(tables, tmp_path_factory.mktemp("quotas")), 1)


def keys_by_name(scenario):
    quotas = [clause.to_dict() | {"imported": None} for clause in scenario.of("quota")]
    assert len(quotas) == len(QUOTAS)
    return {quota["name"]: quota for quota in quotas}


def test_quotas_are_named_by_fishery_and_step(imported):
    named = keys_by_name(imported.scenarios[1])
    assert {name: quota["number"] for name, quota in named.items()} == QUOTAS


@pytest.mark.parametrize(
    ("given", "replaced"),
    [
        *(({"name": name}, name) for name in QUOTAS),
        (TROLL_SUMMER, "Ocean Troll Jul-Sep"),
        (TROLL_SUMMER | {"mode": "scale"}, "Ocean Troll Jul-Sep"),
        (SPORT_WINTER, "NT Area 9 Sport Oct-Apr"),
        (SPORT_WINTER | {"opening": "selective"}, "NT Area 9 Sport Oct-Apr selective"),
        (SPORT_WINTER | {"next_year": True}, "NT Area 9 Sport next Oct-Apr"),
        (
            {"name": "NT Area 9 Sport next Oct-Apr", "next_year": True},
            "NT Area 9 Sport next Oct-Apr",
        ),
    ],
)
def test_a_new_number_replaces_that_quota_and_changes_nothing_else(given, replaced, imported):
    run = imported.scenarios[1]
    expected = keys_by_name(run)
    expected[replaced]["number"] = 1234
    assert keys_by_name(fishsim.Scenario(extends=run, quota=given | {"number": 1234})) == expected


def test_a_larger_quota_with_its_own_name_is_taken_and_can_be_replaced_in_turn(imported):
    more = TROLL_SUMMER | {"name": "More troll", "number": 1500}
    first = fishsim.Scenario("first", extends=imported.scenarios[1], quota=more)
    second = fishsim.Scenario("second", extends=first, quota={"name": "more troll", "number": 300})
    fishing = fishsim.calibrate(imported.study).run(first, second).fishing
    summer = fishing.query("fishery == 'Ocean Troll' and period >= 4 and scenario != 'baseline'")
    caught = summer.groupby("scenario")["catch"].sum() / 0.8  # the modelled share
    assert caught.to_dict() == pytest.approx({"first": 1500, "second": 300})


@pytest.mark.parametrize("closed", [[3], [1, 2, 3, 4]])
def test_a_rule_reopens_a_fishery_that_the_run_closes(closed, tmp_path):
    tables = chinook(0.1)
    for step in closed:
        change(tables, "FisheryScalers", TROLL, step, FisheryFlag=0)
    imported = import_fram(write(tables, tmp_path), 1)
    reopened = fishsim.Scenario(
        "reopened",
        extends=imported.scenarios[1],
        rule=TROLL_SUMMER | {"absolute_effort": 1},
        quota=TROLL_SUMMER | {"number": 500, "mode": "scale"},
    )
    fishing = fishsim.calibrate(imported.study).run(reopened).fishing
    summer = fishing.query("fishery == 'Ocean Troll' and period >= 4 and scenario == 'reopened'")
    assert summer["catch"].sum() == pytest.approx(500 * 0.8)


def test_a_misspelt_name_is_refused(imported):
    quota = {"name": "Ocean Troll July-Sept", "number": 5}
    with pytest.raises(fishsim.InputError, match="Did you mean 'Ocean Troll Jul-Sep'"):
        fishsim.Scenario(extends=imported.scenarios[1], quota=quota)
