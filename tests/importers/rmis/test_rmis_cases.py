"""The made-up downloads in cases/, each with its right answer, and files of a past release."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import fishsim
from fishsim.importers.rmis import import_rmis
from tests.importers.rmis.made_up import reasons, said, total
from tests.support import command

CASES, RELEASED = (Path(__file__).parent / name for name in ("cases", "released"))
DOWNLOADS = CASES / "downloads"


def case(name, file="recoveries.csv", **options):
    options.setdefault("broods", 2017 if name == "labels" else 2010)
    return import_rmis(CASES / name / file, CASES / name / "releases.csv", **options)


def catch_by(study, label):
    return total(study.catch.merge(study.fisheries, on="fishery"), label)


def test_an_unclipped_twin_dies_in_a_selective_fishery():
    study = case("selective", stocks="tag-code").study
    assert study.stocks["stand_in"].tolist() == ["", "Tag 770001"]
    stocks = (
        fishsim.calibrate(study)
        .run(fishsim.read_rules(CASES / "selective" / "keep-all.toml"))
        .stocks
    )
    base, keep_all = (row for _, row in stocks.query("stock == 'Tag 770002'").iterrows())
    assert (base["catch"], base["induced_deaths"]) == pytest.approx((0, 124), abs=0.5)
    assert keep_all["escapement"] == pytest.approx(502, abs=0.5)


@pytest.mark.parametrize(
    ("name", "options", "age", "spawners"),
    [("after-entry", {"river_entry": "04-01"}, 4, 100), ("spring-run", {}, 3, 300)],
)
def test_a_summer_closure_saves_no_fish_that_left_the_sea_in_spring(name, options, age, spawners):
    result = fishsim.calibrate(case(name, **options).study).run(
        fishsim.read_rules(CASES / "close-all.toml")
    )
    closed = result.escapement.query("scenario != 'baseline'").groupby("age")["escapement"].sum()
    assert closed[age] == pytest.approx(spawners)
    assert closed.sum() > 450  # the fish that it does save spawn a year later


def test_catch_after_new_year_keeps_its_date():
    calibration = fishsim.calibrate(case("winter-steelhead").study)
    stocks = calibration.run(
        fishsim.read_rules(CASES / "winter-steelhead" / "close-feb.toml")
    ).stocks
    assert stocks["catch"].tolist() == pytest.approx([200, 50])


def test_a_run_that_two_run_years_split_is_one_run():
    study = case("winter-run-split").study
    assert (total(study.catch, "age"), total(study.escapement, "age")) == ({4: 200}, {4: 300})
    stocks = (
        fishsim.calibrate(study)
        .run(fishsim.read_rules(CASES / "winter-run-split" / "close-dec.toml"))
        .stocks
    )
    assert stocks["escapement"][0] == pytest.approx(300)
    assert stocks["escapement"][1] > 350


def test_a_brood_with_no_catch_calibrates():
    cohorts = fishsim.calibrate(case("no-catch").study).cohorts
    rates = cohorts.groupby("age")["maturation_rate"].mean()
    assert rates[3] == pytest.approx(0.7006, abs=1e-4)


@pytest.mark.parametrize(
    "file", ["control.csv", "split-dates.csv", "page.json", "by-year", "control.zip"]
)
def test_downloads_as_they_come(file):
    study = case("downloads", file).study
    assert study.catch[["age", "period", "number"]].values.tolist() == [[3, 15, 200]]
    assert total(study.escapement, ["age", "period"]) == {(2, 29): 20, (3, 29): 300, (4, 29): 100}


def test_overlapping_files_of_different_layouts_count_each_fish_once(tmp_path):
    files = [DOWNLOADS / name for name in ("by-year", "split-dates.csv", "releases.csv")]
    run = command("import", "rmis", *files, "--out", tmp_path)
    assert run.exit_code == 0
    assert fishsim.read_study(tmp_path).escapement["number"].sum() == 420
    aside = pd.read_csv(tmp_path / "rmis-set-aside.csv")
    assert aside[["source", "row"]].values.tolist() == [["split-dates.csv", n] for n in range(2, 6)]


def test_one_zip_may_hold_both_tables_and_a_page_may_be_missing(tmp_path):
    page = json.loads((DOWNLOADS / "page.json").read_text(encoding="utf-8")) | {"totalCount": 9}
    with zipfile.ZipFile(both := tmp_path / "both.zip", "w") as archive:
        archive.writestr("page.json", json.dumps(page))
        archive.writestr("readme.txt", "Downloaded on Monday")
        archive.write(DOWNLOADS / "releases.csv", "releases.csv")
    result = import_rmis(both, both)
    assert result.study.escapement["number"].sum() == 420
    assert said(result, "matched 9 recoveries, but its saved pages hold 4")
    assert said(result, "not recoveries: readme.txt, releases.csv")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.zip", "PK", "zip file is damaged"),
        ("a.json", '{"records": [', "JSON cannot be read"),
        ("a.csv", "tag_code,run_year,fishery,recovery_location_code\n1,2,3,4", "'recovery_date'"),
    ],
)
def test_a_bad_download_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(fishsim.InputError, match=f"{name}.*{words}"):
        import_rmis([DOWNLOADS / "control.csv", tmp_path], DOWNLOADS / "releases.csv")


@pytest.mark.parametrize("file", ["recoveries.csv", "two_estimate_columns.csv"])
def test_labels(file):
    study = case("labels", file).study
    assert catch_by(study, "sector") == {"tribal": 120, "sport": 90}
    assert catch_by(study, "region") == {"Canada": 60, "Southern US": 150}
    assert catch_by(study, "area")["West Vancouver Island"] == 60
    assert study.stocks[["stock", "marked", "stand_in"]].values.tolist() == [
        ["Made Up marked", True, ""],
        ["Made Up unmarked", False, "Made Up marked"],
    ]
    assert study.escapement["number"].sum() == 600


def test_a_code_that_was_not_exported_does_not_mark_the_stock():
    result = case("labels", "unclipped_only.csv")
    assert result.stocks[["stock", "marked", "released"]].values.tolist() == [
        ["Made Up", False, 40_000]
    ]


def test_one_stray_does_not_complete_a_brood():
    with pytest.raises(
        fishsim.InputError, match=r"only 1 beside a catch of 10,500.*with escapement="
    ):
        case("labels", "one_stray.csv", broods=None)
    named = case("labels", "one_stray.csv")
    assert "spawners" in named.broods["lacks"][0] and said(named, "is implausible")
    assert "missing-spawners" in {note.code for note in named.study.notes if note.warns}


def test_the_users_escapement_completes_it():
    rows = [
        {"stock": f"Made Up {mark}", "brood": 2017, "age": age, "number": 1000}
        for mark in ("marked", "unmarked")
        for age in (2, 3, 4)
    ]
    result = case("labels", "one_stray.csv", broods=None, escapement=pd.DataFrame(rows))
    assert result.stocks["escapement"].tolist() == [3000, 3000]
    assert reasons(result) == {"replaced by your escapement table": 1}
    assert result.study.escapement["tags"].isna().all()
    run = fishsim.calibrate(result.study).run()
    assert run.stocks["escapement"].tolist() == pytest.approx([3000, 3000])
    with pytest.raises(fishsim.InputError, match="row 1: Brood 2017 has several stocks"):
        case("labels", escapement=pd.DataFrame(rows[:1]).drop(columns="stock"))


def test_a_released_mapping_still_decides():
    result = case("labels", mapping=RELEASED / "rmis-mapping.csv")
    assert total(result.study.catch, "fishery") == {
        "Columbia River net": 60,
        "Juan de Fuca and Puget Sound net": 60,
        "Juan de Fuca and Puget Sound sport": 30,
        "Southern BC inside sport": 60,
    }
    assert catch_by(result.study, "region") == {"Canada": 60, "Southern US": 150}
    assert said(result, "calls catch commercial that its codes show to be tribal")
    assert fishsim.calibrate(result.study).run().stocks["catch"].sum() == pytest.approx(210)


def test_released_minimum_lengths_reach_the_renamed_fisheries():
    seasons = case("labels", min_lengths=RELEASED / "rmis-min-lengths.csv").study.seasons
    assert seasons.dropna(subset="min_length").set_index("fishery")["min_length"].to_dict() == {
        "Juan de Fuca and Puget Sound mark-selective sport": round((558.8 - 26.5) / 1.0403, 1),
        "West Vancouver Island sport": 450,
    }


def test_an_untouched_released_mapping_is_replaced_and_an_edited_one_is_not(tmp_path):
    result, old = case("labels"), RELEASED / "rmis-mapping.csv"
    shutil.copy(old, tmp_path)
    assert "agency" in pd.read_csv(result.save(tmp_path)["mapping"])
    edited = old.read_text(encoding="utf-8").replace("Columbia River net", "Zone 6")
    (tmp_path / old.name).write_text(edited, encoding="utf-8")
    with pytest.raises(fishsim.InputError, match="holds your edits"):
        result.save(tmp_path)
