"""What becomes of each row: expansion, dates, sizes, and the reasons for setting one aside."""

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fishsim
from fishsim.errors import InputError
from fishsim.importers.rmis import import_rmis
from tests.importers.rmis.made_up import (
    caught,
    imported,
    life,
    reasons,
    release,
    said,
    spawner,
    total,
)

JULY_10, OCTOBER_20 = 15, 29  # periods


def test_recoveries_are_expanded_and_broods_averaged():
    more = [*life("090002", 2001), caught("090002", 2004, estimate=2.5)]
    study = imported(more, [release("090002", 2001)]).study
    assert study.catch[["age", "period", "number", "tags"]].values.tolist() == [
        [3, JULY_10, (4 + 4 + 2.5) / 2, 3],
        [4, JULY_10, 4, 2],
    ]
    assert study.escapement[["age", "sex", "period", "number", "tags"]].values.tolist() == [
        [3, "female", OCTOBER_20, 10, 2],
        [4, "female", OCTOBER_20, 10, 2],
    ]


def test_the_whole_release_expands_each_code_by_its_own_ratio():
    second = release("090002", cwt_2nd_mark_count=1000, non_cwt_2nd_mark_count=15_000)
    result = imported(life("090002"), [second], whole_release=True)
    assert result.study.catch["number"].sum() == 8 * 4 + 8 * 10
    assert result.stocks["released"].tolist() == [24_000]
    assert not result.study.stocks["marked"].any()
    assert imported().study.stocks["marked"].all()


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (caught(tag_status=4), "the tag could not be read (tag_status 4)"),
        (caught(tag_status=6), "unknown status (tag_status 6)"),
        (caught(""), "no tag code"),
        (caught("NA"), "no tag code"),
        (caught("5.01E+08"), "tag code rounded by a spreadsheet"),
        (caught("099999"), "tag code not in the releases"),
        (caught(sample_type=5), "would count fish twice (sample_type 5)"),
        (caught(run_year="", recovery_date=""), "no run year or date"),
        (caught(year=2000), "age not from 1 to 10"),
        (caught(fishery=72), "juvenile sampling"),
        (caught(fishery=123), "unknown fishery code 123: place it in the mapping"),
        (caught(estimate=""), "no estimate of the fish it stands for"),
        (caught(estimate=0), "no estimate of the fish it stands for"),
    ],
)
def test_a_row_is_set_aside_with_its_reason(row, reason):
    result = imported([row], broods=2000)
    assert reasons(result) == {reason: 1}
    assert result.set_aside[["file", "row", "reason"]].values.tolist() == [
        ["recoveries", 5, reason]
    ]
    assert result.study.catch["number"].sum() == 8


def test_releases_are_accounted_for_too():
    releases = [
        release("!0912"),
        release(),
        release("090003", brood=""),
        release("090004", species=77),
        release("090005", hatchery_location_name="BIRCH"),
        *(release("090006", brood) for brood in (1990, 2000)),
    ]
    result = imported([caught("090006")], releases)
    assert reasons(result, "releases") == {
        "untagged group": 1,
        "repeats an earlier row's tag code": 1,
        "no brood year": 1,
        "unknown species": 1,
        "no usable recoveries of its stock": 1,
        "tag code given to several broods or species": 2,
    }
    assert reasons(result) == {"release: tag code given to several broods or species": 1}


def test_only_a_true_repeat_is_dropped():
    twice = [caught(recovery_id="A1")] * 2
    spoilt_ids = [caught(recovery_id="Feb-48")] * 2 + [caught(recovery_id="Feb-48", date="0711")]
    result = imported(twice + spoilt_ids)
    assert reasons(result) == {"repeats an earlier row": 1}
    assert result.study.catch["tags"].sum() == 2 + 1 + 3


@pytest.mark.parametrize(
    ("recovered", "released"),
    [(90002, "090002"), ("090002", 90002.0), (601000007, "0601000007"), ("bllb*1", "BLLB*1")],
)
def test_tag_codes_match_without_their_zeros(recovered, released):
    assert imported([caught(recovered)], [release(released)]).study.catch["number"].sum() == 12


def test_a_blank_estimate_can_be_given_a_value():
    blank = [spawner(estimate="NA")]
    assert said(imported(blank), "3 tags, 1 (33.3%) have no estimate")
    result = imported(blank, blank_estimate=2.5)
    assert result.study.escapement["number"].sum() == 22.5
    assert said(result, "taken to stand for 2.5 fish")


@pytest.mark.parametrize(
    ("date", "period", "words"),
    [
        ("200309", 24, "only a month"),
        ("20030931", 24, "only a month"),
        ("2003", OCTOBER_20, "median date"),
        ("", OCTOBER_20, "median date"),
        ("19030901", OCTOBER_20, "median date"),
        ("20040115", 32, "after their run year"),
        ("20021220", 1, "before their run year"),
        ("2003-09-15", 24, ""),
        ("20,030,915", 24, ""),
        ("20.030.915", 24, ""),
        ("2.00309E+07", 24, "only a month"),
        ("9/15/2003", 24, ""),
    ],
)
def test_dates(date, period, words):
    result = imported([spawner(year=2003, recovery_date=date, sex="M")])
    males = result.study.escapement.query("sex == 'male'")
    assert males[["age", "period"]].values.tolist() == [[3, period]]
    assert said(result, words)


def test_mean_sizes_take_only_what_can_be_trusted():
    fish = [
        caught(estimate=1, length=600, length_code=0, weight=3, weight_code=1),
        caught(estimate=3, length=1.0403 * 700 + 26.5, length_code=3, weight=4, weight_code=2),
        caught(length=140, length_code=4, weight=5, weight_code=1),
        caught(length=7000, length_code=0),
        caught(estimate=4, length=675, length_code=0, weight=40, weight_code=1),
        caught(length="?"),
    ]
    result = imported(fish)
    row = result.study.catch.iloc[0]
    assert row["mean_length"] == 675
    assert row["mean_weight"] == pytest.approx((3 + 3 * 4 * 1.15) / 4)
    assert said(result, "1 of the head only") and said(result, "'?'")


def test_catch_with_no_location_is_kept_and_pointed_out():
    result = imported([caught(recovery_location_code="", estimate=7)])
    assert total(result.study.catch, "fishery")["Unknown coast troll"] == 7
    assert said(result, "no known location code")


def test_other_ages_take_the_nearest_mortality():
    result = imported([spawner(year=2007, estimate=0.1)], broods=2000)
    assert result.study.mortality["annual_rate"].tolist() == [0.4, 0.3, 0.2, 0.1, 0.1, 0.1]
    assert said(result, "Other ages (6-7) have the nearest age's rate")


def test_minijacks_start_a_stock_early_only_if_they_matter():
    few = imported([spawner(year=2001, estimate=0.5)], broods=2000)
    assert reasons(few) == {"age 1, and under 2% of its stock": 1}
    stocks = imported([spawner(year=2001)], broods=2000).study.stocks
    assert stocks[["recruit_age", "recruit_period"]].values.tolist() == [[1, OCTOBER_20]]


def test_winter_run_caught_at_sea_are_immature_at_every_age():
    result = import_rmis(pd.DataFrame(life()), pd.DataFrame([release(run=4)]))
    assert total(result.study.catch, ["age", "maturity"]) == {
        (3, "immature"): 4,
        (4, "immature"): 4,
    }
    assert set(imported(river_entry="Aug 1").study.catch["maturity"]) == {""}


ODD_ROWS = st.fixed_dictionaries(
    {
        "tag_code": st.sampled_from(["090001", "90002", "090003", "x", ""]),
        "run_year": st.sampled_from([2001, 2002, 2003, 2004, 2006, "", "?"]),
        "recovery_date": st.sampled_from(["20030101", "20031231", "200413", "2004", "", "x"]),
        "fishery": st.sampled_from([10, 16, 21, 40, 46, 50, 54, 55, 61, 75, 803, 5, ""]),
        "recovery_location_code": st.sampled_from(["1M1", "6MO      FRPP", "4F", "7", "", "=1"]),
        "estimated_number": st.sampled_from([1, 300.5, 0, -1, ""]),
        "sex": st.sampled_from(["M", "F", ""]),
        "length": st.sampled_from([0, 150, 700, 1500, ""]),
    }
)


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(ODD_ROWS, min_size=5, max_size=120), st.sampled_from([None, "2000-2001"]))
def test_any_rows_are_all_counted_and_calibrate_or_are_refused(rows, broods):
    releases = [release(), release("090002", 2001, run=4), release("090003", species=2)]
    try:
        result = import_rmis(pd.DataFrame(rows), pd.DataFrame(releases), broods=broods)
    except InputError as error:
        assert error.problems[0].file == "recoveries" and error.problems[0].remedy
        return
    assert result.account.groupby("file")["rows"].sum().tolist() == [len(rows), 3]
    tags = result.study.catch["tags"].sum() + result.study.escapement["tags"].sum()
    assert tags + sum(reasons(result).values()) == len(rows)
    replayed = fishsim.calibrate(result.study).run().stocks["catch"].sum()
    assert replayed == pytest.approx(result.study.catch["number"].sum(), rel=1e-5)


@pytest.mark.parametrize("absent", [True, False])
@pytest.mark.parametrize(("column", "value"), [("species", 2), ("brood_year", 2000)])
def test_a_release_takes_what_it_lacks_from_its_recoveries(column, value, absent):
    recoveries = pd.DataFrame(life()).assign(**{column: [value, value, None, 1]})
    releases = pd.DataFrame([release(**{column: None})]).drop(columns=[column] * absent)
    result = import_rmis(recoveries, releases)
    assert total(result.study.catch, "age") == pytest.approx({3: 4, 4: 4})
    assert total(result.study.escapement, "age") == pytest.approx({3: 10, 4: 10})
    assert result.study.stocks["species"][0] == ("coho" if column == "species" else "chinook")
    assert said(result, "of 1 release is from the recoveries")
    with pytest.raises(InputError, match=f"Neither the releases nor .* Add a '{column}' column"):
        import_rmis(recoveries.drop(columns=column), releases)


def test_a_release_is_believed_before_its_recoveries_with_a_warning():
    result = import_rmis(pd.DataFrame(life()).assign(species=2), pd.DataFrame([release()]))
    assert result.study.stocks["species"][0] == "chinook"
    assert said(result, "Warning: most recoveries of 090001 name another species")


@pytest.mark.parametrize(
    ("blank", "advised", "useless"),
    [(caught, "escapement=", "blank_estimate="), (spawner, "blank_estimate=", "escapement=")],
)
def test_with_no_spawners_the_advice_is_what_would_give_some(blank, advised, useless):
    recoveries = pd.DataFrame([caught(), blank(estimate=None)])
    with pytest.raises(InputError, match=advised) as refusal:
        import_rmis(recoveries, pd.DataFrame([release()]), broods=2000)
    assert useless not in str(refusal.value)
