"""Who caught each fish and where, the marks, and the spawners that a brood lacks."""

import pandas as pd
import pytest

import fishsim
from fishsim.importers.rmis.defaults import Codes, default_choices
from tests.importers.rmis.made_up import caught, imported, life, release, said, spawner, total


@pytest.mark.parametrize(
    ("codes", "sector"),
    [
        *((("3M10107  B", 23, "WDFW", gear), "tribal") for gear in ("17", "29", "51")),
        *((("3M10107  B", 23, "WDFW", gear), "commercial") for gear in ("14", "19")),
        *((("3M10107  B", 23, "WDFW", gear), "not stated") for gear in ("12", "16", "49", "")),
        (("3M32404", 17, "WDFW", "40"), "tribal"),
        (("3M32404", 17, "WDFW", "41"), "commercial"),
        (("3M32404", 17, "WDFW", ""), "not stated"),
        (("3F21702", 22, "QDNR", ""), "tribal"),
        (("3F42001", 24, "CCT", "19"), "tribal"),
        (("3F21702", 46, "QDNR", ""), "sport"),
        (("5F33406", 21, "ODFW", "13"), "tribal"),
        (("5F33209", 21, "ODFW", "13"), "commercial"),
        (("2MS11P012", 23, "CDFO", "17"), "commercial"),  # 17 is treaty gear only in Washington
    ],
)
def test_sectors(codes, sector):
    assert default_choices(Codes(*codes))["sector"] == sector


@pytest.mark.parametrize(
    ("location", "code", "area", "kind", "region"),
    [
        *(
            (f"2MS{region}P123", 40, "West Vancouver Island", "ocean", "Canada")
            for region in ("27", "NV", "SV", "TN", "TS", "5N", "5S")
        ),
        *(
            (f"2MS{region}M23A", 40, "West Vancouver Island terminal", "freshwater", "Canada")
            for region in ("28", "70", "AI", "AF", "SV")
        ),
        *(
            (bay, 23, "Puget Sound bays", "freshwater", "Southern US")
            for bay in ("3M10107  C", "3M10308  D", "3M10510  E", "3M10412  H", "3M10513  C")
        ),
        *(
            (strait, 23, "Juan de Fuca and Puget Sound", "ocean", "Southern US")
            for strait in ("3M10707  A", "3M10704  B", "3M10510")
        ),
        ("1M1SE101 95", 91, "Southeast Alaska terminal", "freshwater", "Alaska"),
        ("7M3", 81, "High seas off Alaska", "ocean", "Alaska"),
    ],
)
def test_places(location, code, area, kind, region):
    row = default_choices(Codes(location, code))
    assert (row["area"], row["kind"], row["region"]) == (area, kind, region)


def net(gear, estimate):
    place = {"recovery_location_code": "3F10513", "reporting_agency": "WDFW"}
    return caught(fishery=23, gear=gear, estimate=estimate, **place)


def test_the_mapping_keys_on_agency_and_gear_and_doubts_are_told_with_their_fish():
    rows = [net("49", 5), net("16", 6), net("17", 7), caught(recovery_location_code="2MSZZ")]
    rows.append(caught(fishery=123, estimate=9))
    mapping = pd.DataFrame(
        [{"location": "3F", "agency": "wdfw", "gear_code": 49, "sector": "tribal"}]
    )
    result = imported(rows, mapping=mapping)
    catch = total(result.study.catch, "fishery")
    assert catch["Puget Sound rivers tribal net"] == 5 + 7
    assert catch["Puget Sound rivers net (sector not stated)"] == 6
    told = [(note.topic, note.fish) for note in result.notes]
    assert {("sectors", 6), ("unknown codes", 4), ("unknown codes", 9)} <= set(told)
    assert total(imported(rows, mapping=result.mapping).study.catch, "fishery") == catch


def test_unclipped_fish_with_no_twin_or_kept_by_mistake_still_calibrate(tmp_path):
    flagged = {"fishery": 40, "adclip_selective_fishery": "S"}
    rows = [*life("090002"), caught(**flagged), caught("090002", estimate=1, **flagged)]
    wild = release("090002", hatchery_location_name="BIRCH", cwt_1st_mark="0000")
    result = imported(rows, [wild])
    retained = result.study.seasons.set_index("fishery")["retain"]
    assert retained["Washington coast mark-selective sport"] == "marked"
    assert total(result.study.catch, "fishery")["Washington coast sport"] == 1
    assert said(result, "Birch: with no clipped twin")
    assert fishsim.calibrate(result.study).run().stocks["catch"].tolist() == pytest.approx([12, 9])
    assert result.save(tmp_path) == result.save(tmp_path)  # its own releases table is no obstacle


def test_the_whole_releases_file_changes_nothing():
    others = [
        release("090002", cwt_1st_mark_count=50_000),  # of this hatchery, but not exported
        release("090003", run=1),
        release("090004", hatchery_location_name="BIRCH", cwt_1st_mark_count="lots"),
    ]
    result = imported(releases=others)
    assert result.stocks[["stock", "released", "catch"]].values.tolist() == [
        ["Alder Hatchery", 1000, 8]
    ]
    assert said(result, "no row for 1 tag code of these stocks (090002)")


def test_one_hatcherys_spawners_do_not_complete_anothers_brood():
    rows = [*[caught("090002")] * 25, spawner("090002", estimate=1)]
    result = imported(rows, [release("090002", hatchery_location_name="BIRCH")])
    assert result.stocks["stock"].tolist() == ["Alder Hatchery"]
    assert said(result, "Birch brood 2000 lacks spawners (only 1 beside a catch of 100")


def test_a_year_with_catch_and_no_spawners_leaves_its_brood_incomplete():
    later = [*[caught("090002", 2005)] * 20, *[spawner("090002", 2004)] * 20]
    result = imported([*later, *[spawner()] * 20], [release("090002", 2001)])
    assert result.broods["lacks"].tolist() == [
        "",
        "spawners in 2005 (the file has catch but no spawners then)",
    ]


def test_each_brood_is_kept_apart():
    more = [*life("090002", 2001), caught("090002", 2004, estimate=3)]
    by_brood = imported(more, [release("090002", 2001, cwt_1st_mark_count=500)]).study.by_brood
    assert total(by_brood["catch"], "brood") == {2000: 8, 2001: 11}
    assert by_brood["broods"]["released"].tolist() == [1000, 500]


def test_a_fishery_that_samples_only_clipped_fish_is_pointed_out():
    sport = [caught(fishery=40, estimate=1)] * 30
    result = imported([*sport, *life("090002")], [release("090002", cwt_1st_mark="0000")])
    assert said(result, "than of the clipped twin were found in Washington coast sport.")
