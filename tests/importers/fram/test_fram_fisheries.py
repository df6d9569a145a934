"""The labels by which a rule selects FRAM's fisheries."""

import pytest

from fishsim.importers.fram.dimensions import COAST, _numbers, label_fisheries


@pytest.mark.parametrize(("column", "fisheries"), [(2, 73), (3, 198)])
def test_each_standard_fishery_is_on_one_stretch_of_coast(column, fisheries):
    listed = sorted(number for row in COAST for number in _numbers(row[column]))
    assert listed == list(range(1, fisheries + 1))


def labels(names):
    titles = list(names.values())
    found = label_fisheries("chinook", list(names), titles, [""] * len(titles))
    return [(fishery.region, fishery.group, fishery.gear, fishery.sector) for fishery in found]


def test_ids_give_the_group_where_the_names_bear_them_out():
    names = {1: "Alaska Troll", 13: "BC Strait Sport", 19: "Coastal Net", 20: "Non-Treaty Troll"}
    assert labels(names) == [
        ("Alaska", "Southeast Alaska", "troll", "commercial"),
        ("Canada", "Georgia Strait", "sport", "sport"),
        ("Southern US", "Washington bays and rivers", "net", "tribal"),
        ("Southern US", "North of Falcon", "troll", "commercial"),
    ]


def test_another_list_is_labelled_from_its_names_alone():
    assert labels({1: "Cntrl Term Catch", 2: "River C&S", 3: "Fraser Net", 4: "SEAK Trl"}) == [
        ("Southern US", "", "", ""),
        ("Southern US", "", "", "tribal"),
        ("Canada", "", "net", "commercial"),
        ("Alaska", "", "troll", "commercial"),
    ]
