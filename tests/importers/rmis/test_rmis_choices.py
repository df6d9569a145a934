"""Broods, stocks, the mapping and minimum lengths."""

import pandas as pd
import pytest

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

YOUNG = {"extra": life("090002", 2001)[:2], "releases": [release("090002", 2001)]}


def test_without_broods_the_complete_ones_are_chosen():
    result = imported(**YOUNG)
    assert result.broods["used"].tolist() == [True, False]
    assert result.broods["lacks"][1] == "age 4 (the file has no recoveries from 2005)"
    assert reasons(result) == {"brood not complete": 2}
    assert said(result, "the complete ones are used: Chinook 2000.")


def test_a_named_brood_is_imported_incomplete_with_a_warning():
    result = imported(**YOUNG, broods="1999 - 2001")
    assert total(result.study.catch, "age") == {3: 4, 4: 2}
    assert said(result, "Brood 2001 lacks age 4") and said(
        result, "No tags were released from 1999"
    )
    assert "incomplete-broods" in [note.code for note in result.study.notes if note.warns]


def test_a_brood_whose_spawners_have_no_estimates_is_not_complete():
    rows = [*life("090002", 2001), *[spawner("090002", estimate="")] * 3]
    options = {"extra": rows, "releases": [release("090002", 2001)]}
    assert imported(**options).broods["lacks"][1] == "estimates for 3 of its 5 spawner tags"
    assert imported(**options, blank_estimate=1).broods["used"].all()


def test_one_year_of_coho_says_what_each_brood_lacks():
    rows = pd.DataFrame([caught(), spawner(year=2003), spawner("090002", 2003)])
    releases = pd.DataFrame([release(species=2), release("090002", 2001, species=2)])
    with pytest.raises(InputError) as refusal:
        import_rmis(rows, releases)
    assert "Brood 2000 lacks age 2 (the file has no recoveries from 2002)" in str(refusal.value)
    assert "Brood 2001 lacks age 3 (the file has no recoveries from 2004)" in str(refusal.value)
    assert "broods=2000" in str(refusal.value)
    study = import_rmis(rows, releases, broods=2000).study
    assert study.mortality[["age", "annual_rate"]].values.tolist() == [[3, 0.2212]]


def test_a_stock_is_averaged_over_the_broods_in_which_it_was_tagged():
    releases = [release("090002", 2001), release("090003", 2001, hatchery_location_name="BIRCH")]
    result = imported([*life("090002", 2001), *life("090003", 2001)], releases)
    assert total(result.study.catch, "stock") == {"Alder Hatchery": 8, "Birch": 8}


@pytest.mark.parametrize(
    ("second", "options", "names"),
    [
        ({}, {}, ["Alder Hatchery"]),
        ({"stock_location_name": "ELK R"}, {"stocks": "stock"}, ["Alder R", "Elk R"]),
        ({"hatchery_location_name": ""}, {}, ["Alder Hatchery", "Alder R"]),
        ({}, {"stocks": "tag-code"}, ["Tag 090001", "Tag 090002"]),
        ({}, {"stocks": "tag-code", "tag_codes": "90002"}, ["Tag 090002"]),
        ({"hatchery_location_name": "BIRCH"}, {"stocks": "one"}, ["All tags"]),
        ({"run": 1}, {}, ["Alder Hatchery fall run", "Alder Hatchery spring run"]),
        ({"species": 2}, {}, ["Alder Hatchery chinook", "Alder Hatchery coho"]),
    ],
)
def test_stocks(second, options, names):
    result = imported(life("090002"), [release("090002", **second)], **options)
    assert result.study.stocks["stock"].tolist() == names


def test_a_stock_with_no_spawners_is_left_out():
    result = imported([caught("090002")], [release("090002", hatchery_location_name="NET PENS")])
    assert reasons(result) == {"its stock has no spawners": 1}
    assert said(result, "Net Pens")


@pytest.mark.parametrize(
    ("location", "code", "fishery", "maturity", "mortalities"),
    [
        ("1M1NW113", 10, "Southeast Alaska troll", "", [0.255, 0.05]),
        ("2MS27P123", 40, "West Vancouver Island sport", "", [0.14, 0.05]),
        ("2MS11P012", 23, "Southern BC inside net", "", [0.3, 0.02]),
        ("3M32404", 15, "Washington coast tribal troll", "", [0.255, 0.05]),
        ("3M21902", 23, "Willapa Bay net", "maturing", [0.3, 0.02]),
        ("3M32101", 44, "Columbia River sport", "maturing", [0.14, 0.05]),
        ("1M1SE", 26, "Southeast Alaska terminal net", "maturing", [0.3, 0.02]),
        ("4F", 55, "Idaho rivers ceremonial and subsistence", "maturing", [0.3, 0.02]),
        ("6MO^^^^^^PPPS", 40, "Monterey sport", "", [0.14, 0.05]),
        ("6MOMOMOR", 803, "California coast bycatch", "", [0.3, 0.02]),
    ],
)
def test_default_fisheries(location, code, fishery, maturity, mortalities):
    study = imported([caught(recovery_location_code=location, fishery=code, estimate=7)]).study
    row = study.catch.query("number == 7")
    assert row[["fishery", "maturity"]].values.tolist() == [[fishery, maturity]]
    rates = study.fisheries.set_index("fishery").loc[fishery, ["release_mortality", "dropoff_rate"]]
    assert rates.tolist() == mortalities


def test_an_edited_mapping_decides_by_the_longest_location():
    rows = [
        caught(recovery_location_code="3M32101", estimate=5),
        caught(recovery_location_code="3M32101", fishery=123, estimate=6),
        caught(recovery_location_code="5M222", estimate=7),
        caught(recovery_location_code="1M1", estimate=9),
    ]
    mapping = [
        {"location": "3M", "area": "Coast", "kind": "ocean", "gear": "troll"},
        {"location": "3M321", "fishery_code": 10, "area": "coast", "fishery": "Ilwaco"},
        {"location": "5", "use": "ignore"},
    ]
    result = imported(rows, mapping=pd.DataFrame(mapping))
    expected = {"Coast troll": 8 + 6, "Ilwaco": 5, "Southeast Alaska troll": 9}
    assert total(result.study.catch, "fishery") == expected
    assert reasons(result) == {"ignored by the mapping": 1}
    assert said(result, "no row for '1M1' with 10")
    assert total(imported(rows, mapping=result.mapping).study.catch, "fishery") == expected


def place(location, **cells):
    return {"location": location, "area": "A", "kind": "ocean", "fishery": "F"} | cells


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([place("3"), place("5", area="B")], "row 2: The fishery 'F' has the area 'B' here"),
        ([place("3"), place("5", kind="freshwater")], "row 2: The area 'A' has the kind"),
        ([place("3"), place("3", fishery="G")], "row 2: Row 1 already covers"),
        ([place("5", area="Washington coast", kind="freshwater")], "row 1: .*'ocean' by default"),
        ([place("3", area="")], "row 1: This catch has no area"),
        ([place("3", kind="")], "row 1: The area 'A' has no kind"),
    ],
)
def test_a_mapping_that_disagrees_with_itself_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        imported(mapping=pd.DataFrame(rows))


@pytest.mark.parametrize(
    ("cells", "fork"),
    [
        ({"min_length": 620}, 620),
        ({"min_length (cm)": 62, "unit": "mm"}, 620),
        ({"min_length": 28, "unit": "in", "length_type": "total"}, (711.2 - 26.5) / 1.0403),
    ],
)
@pytest.mark.slow
def test_minimum_lengths_go_into_the_seasons(cells, fork):
    assert said(imported(), "Length what-ifs need the minimum lengths")
    result = imported(min_lengths=pd.DataFrame([{"fishery": "washington coast troll"} | cells]))
    assert result.study.seasons["min_length"].tolist() == [pytest.approx(fork, abs=0.05)]
    assert not said(result, "Length what-ifs need the minimum lengths")
    again = imported(min_lengths=result.min_lengths)
    assert again.study.seasons.equals(result.study.seasons)


def limit(fishery, length):
    return {"min_lengths": pd.DataFrame([{"fishery": fishery, "min_length": length}])}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (limit("Washington troll", 620), "Did you mean 'Washington coast troll'"),
        (limit("Washington coast troll", 28), "28 mm is no salmon's"),
        ({"broods": "83-85"}, "Give four-digit years"),
        ({"broods": [1990]}, "no usable recoveries of the broods 1990. Choose from 2000"),
        ({"tag_codes": ["090011"]}, "Did you mean '090001'"),
        ({"stocks": "hatcheries"}, "Did you mean 'hatchery'"),
        ({"blank_estimate": float("nan")}, "cannot stand for nan fish"),
        ({"river_entry": "spring"}, "'spring' is not a date"),
    ],
)
def test_bad_choices_name_the_way_out(options, words):
    with pytest.raises(InputError, match=words):
        imported(**options)
