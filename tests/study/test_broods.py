"""A study that keeps its broods apart calibrates on their mean, and no other study changes."""

import pandas as pd
import pytest

import fishsim
from fishsim.errors import InputError

TABLES = {
    "length_unit": "mm",
    "weight_unit": "kg",
    "areas": [{"area": "Sea", "kind": "ocean"}],
    "fisheries": [{"fishery": "Troll", "area": "Sea", "species": "coho"}],
    "stocks": [{"stock": name, "species": "coho", "recruit_age": 3} for name in ("A", "B")],
    "mortality": [{"annual_rate": 0}],
    "catch": pd.DataFrame(
        [("A", 2001, 100, 600, 10), ("A", 2002, 300, 700, 20), ("B", 2001, 50, 650, 5)],
        columns=["stock", "brood", "number", "mean_length", "tags"],
    ).assign(age=3, period=10, fishery="Troll"),
    "escapement": pd.DataFrame(
        [("A", 2001, 400), ("A", 2002, 200), ("B", 2001, 70)], columns=["stock", "brood", "number"]
    ).assign(age=3, period=30),
}
RELEASED = [{"stock": "A", "brood": brood, "released": 1000} for brood in (2001, 2002, 2003, 2004)]


def by_brood(**changes):
    return fishsim.Study(**TABLES | changes, records="by brood")


def test_the_records_are_each_stocks_mean():
    study = by_brood()
    assert study.catch[["number", "mean_length", "tags"]].values.tolist() == [
        [200, 675, 30],
        [50, 650, 5],
    ]
    assert fishsim.calibrate(study).stocks["recruits"].tolist() == pytest.approx([500, 120])


def test_a_listed_brood_with_no_fish_counts_in_the_mean():
    assert by_brood(broods=RELEASED).escapement["number"].tolist() == [150, 70]


def test_a_brood_missing_from_the_list_is_refused():
    with pytest.raises(InputError, match="brood 2002 of 'A' is not in broods"):
        by_brood(broods=RELEASED[:1])


def test_a_record_with_no_brood_is_in_every_brood():
    extra = pd.DataFrame([{"stock": "A", "age": 3, "period": 30, "number": 10}])
    study = by_brood(escapement=pd.concat([TABLES["escapement"], extra]))
    assert study.escapement["number"].tolist() == [310, 70]
    assert any("every brood" in note.message for note in study.notes)


def test_without_the_setting_a_brood_column_or_file_is_not_read(tmp_path):
    fishsim.write_study(fishsim.Study(**TABLES), tmp_path)
    TABLES["catch"].assign(brood="early, late").to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "broods.csv").write_text("anything,at\nall,here\n")
    study = fishsim.read_study(tmp_path)
    assert study.catch["number"].tolist() == [400, 50]
    assert not study.by_brood
    assert 'set records = "by brood"' in " ".join(map(str, study.notes))


@pytest.mark.parametrize("name", ["folder", "book.xlsx", "saved.fishsim"])
def test_broods_survive_saving(tmp_path, name):
    study, path = by_brood(broods=RELEASED), tmp_path / name
    if name.endswith("fishsim"):
        fishsim.calibrate(study).save(path)
        again = fishsim.load(path).study
    else:
        fishsim.write_study(study, path)
        again = fishsim.read_study(path)
    assert again.catch["number"].tolist() == [100, 50]
    assert list(again.by_brood) == ["broods", "catch", "releases", "escapement"]
    for table, frame in study.by_brood.items():
        pd.testing.assert_frame_equal(
            again.by_brood[table].drop(columns="row"), frame.drop(columns="row")
        )


def test_replacing_keeps_the_broods_unless_a_mean_is_given():
    study = by_brood(broods=RELEASED)
    assert len(study.replace(mortality=[{"annual_rate": 0.1}]).by_brood["catch"]) == 3
    doubled = study.replace(catch=study.catch.assign(number=[200, 100]))
    for pooled in (doubled, study.replace(records="pooled")):
        assert not pooled.by_brood
        assert pooled.escapement["number"].tolist() == [150, 70]
    assert doubled.catch["number"].tolist() == [200, 100]
