"""Studies built in Python, changed, written and stored."""

import json
import math
import pickle

import openpyxl
import pandas as pd
import pytest

from fishsim.errors import InputError
from fishsim.study import Study, read_study, study_files, write_study
from fishsim.study.schema import INPUT_TABLES, TABLES
from fishsim.study.starter import starter_study
from tests.support import ROOT, command

NAMES = ["=1+1", "'@x", "-5", "<script>", "$x^2$", "NA", "071", "1e5", 'a,"b";c', "Río 鮭", "TRUE"]
NAMES += ["Total", "# 1", "4-1", "<r>x</r>", "_x0041_", "http://a.b", "{=1}"]


@pytest.fixture(scope="module")
def awkward():
    """A study with every table, names that spreadsheets mangle, and numbers of 17 digits."""
    numbers = [0.1 + 0.2, 1 / 3, 1.234, 5e-324, 123456789.12345679, 0]
    records = [
        {"stock": name, "age": 3, "period": 2, "fishery": name, "number": numbers[place % 6]}
        for place, name in enumerate(NAMES)
    ]
    return Study(
        name="=<b>x</b>",
        description='Made up.\n"Two" lines',
        length_unit="cm",
        weight_unit="kg",
        length_type="total",
        period_starts=["10-01", "03-04"],
        areas=[{"area": name, "kind": "ocean"} for name in NAMES],
        fisheries=[{"fishery": n, "area": n, "species": "coho", "group": n} for n in NAMES],
        stocks=[
            {"stock": n, "species": "coho", "recruit_age": 2, "marked": n == "NA"} for n in NAMES
        ],
        seasons=[{"fishery": n, "opens": "03-04", "closes": 2, "retain": "none"} for n in NAMES],
        prices=[{"fishery": "NA", "price": 1.234, "per": "fish"}],
        growth=[{"stock": "NA", "rate": 1e-7}],
        lengths=[{"mean": 50, "sd": 0}],
        mortality=[{"annual_rate": 0.2}, {"age": 2, "annual_rate": 0.1 + 0.2}],
        substocks=[{"stock": "NA", "substock": name, "share": 1 / 7} for name in NAMES[:7]],
        migration=[{"stock": "NA", "substock": "NA", "area": "071", "share": 40}],
        catch=records,
        releases=pd.DataFrame(records).assign(size="sublegal"),
        escapement=pd.DataFrame(records).drop(columns="fishery").assign(sex="F", tags=2),
    )


def assert_same(one, other):
    for key in ("name", "description", "length_unit", "weight_unit", "length_type", "calendar"):
        assert getattr(one, key) == getattr(other, key)
    for name in TABLES:
        frames = [getattr(study, name).drop(columns="row") for study in (one, other)]
        pd.testing.assert_frame_equal(*frames, check_exact=True)


def test_names_are_kept(awkward):
    assert awkward.areas["area"].tolist() == [name.lstrip("'") for name in NAMES]
    assert math.fsum(awkward.substocks["share"]) == 1
    assert awkward.notes == ()


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_writing_and_reading_changes_nothing(awkward, tmp_path, name):
    write_study(awkward, tmp_path / name)
    assert_same(read_study(tmp_path / name), awkward)


def test_written_names_are_never_formulas(awkward, tmp_path):
    assert b"\n'=1+1,ocean" in study_files(awkward)["areas.csv"]
    write_study(awkward, tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["areas"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_rewriting_removes_stale_tables_and_nothing_else(awkward, tmp_path):
    write_study(awkward, tmp_path, extra_files={"mapping.csv": "a,b\n"})
    write_study(starter_study(), tmp_path)
    assert_same(read_study(tmp_path), starter_study())
    assert {path.name for path in tmp_path.iterdir()} == {
        *study_files(starter_study()),
        "mapping.csv",
    }


def test_a_write_that_fails_changes_nothing(awkward, tmp_path):
    write_study(awkward, tmp_path)
    (tmp_path / "report").mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        write_study(starter_study(), tmp_path, extra_files={"report": "text"})
    (tmp_path / "seasons.csv").rename(tmp_path / "seasons.txt")
    with pytest.raises(InputError, match=r"holds seasons\.txt"):
        write_study(starter_study(), tmp_path)
    assert_same(read_study(tmp_path), awkward)


def test_replace_checks_and_leaves_the_original(folder):
    study = read_study(folder(catch="stock,age,period,fishery,number\n\n" + "Wild,3,9,Net,5\n" * 2))
    doubled = study.replace(catch=study.catch.assign(number=20), name="Doubled")
    assert (study.catch["number"].tolist(), doubled.catch["number"].tolist()) == ([10], [20])
    assert (len(study.notes), doubled.notes, doubled.name) == (1, (), "Doubled")
    assert "catch.csv" not in doubled.checksums
    assert doubled.checksums["catch"] != study.replace(catch=study.catch).checksums["catch"]
    assert study.replace(name="Same").notes == study.notes
    with pytest.raises(InputError, match=r"catch\.csv, row 3: The fishery 'Net' is not in"):
        study.replace(fisheries=study.fisheries[:1])
    with pytest.raises(InputError, match="Did you mean 'catch'"):
        study.replace(cach=study.catch)
    with pytest.raises(InputError, match="needs this table"):
        study.replace(stocks=None)
    with pytest.raises(InputError, match="not a table"):
        study.replace(prices=3)


def test_the_stored_form_is_exact_strict_json(awkward):
    content = json.loads(json.dumps(awkward.to_dict(), allow_nan=False))
    for copy in (Study.from_dict(content), pickle.loads(pickle.dumps(awkward))):
        assert_same(copy, awkward)
        assert (copy.checksums, copy.sources) == (awkward.checksums, awkward.sources)


def test_the_first_stored_form_stays_readable():
    def text(value):
        return {"values": [value], "codes": [0]}

    stocks = {
        "stock": text("Wild"),
        "species": text("coho"),
        "recruit_age": [3],
        "weight_a": [None],
    }
    content = {"format": 1, "length_unit": "in", "weight_unit": "lb", "tables": {"stocks": stocks}}
    study = Study.from_dict(content)
    assert study.stocks.loc[0, ["stock", "recruit_period", "stand_in"]].tolist() == ["Wild", 1, ""]
    assert study.releases.empty
    with pytest.raises(InputError, match="newer"):
        Study.from_dict(content | {"format": 3})
    for damage in (
        {"recruit_age": [3, 4]},
        {"recruit_age": ["x"]},
        {"stock": text(5)},
        {"stock": 1},
    ):
        with pytest.raises(InputError, match="damaged"):
            Study.from_dict(content | {"tables": {"stocks": stocks | damage}})


def test_how_a_study_shows_itself(awkward):
    assert repr(starter_study()) == (
        "<Study 'Starter study': 2 stocks, 3 fisheries, 2 areas, 12 periods; "
        "catch 7,450, escapement 6,200>"
    )
    assert "=&lt;b&gt;x" in awkward._repr_html_()


@pytest.mark.parametrize("name", ["my study", "mine.xlsx"])
def test_new_writes_a_starter_and_overwrites_nothing(tmp_path, name):
    assert command("new", tmp_path / name).exit_code == 0
    study = read_study(tmp_path / name)
    assert_same(study, starter_study())
    assert study.notes == ()
    assert "Made-up" in study.description
    again = command("new", tmp_path / name)
    assert again.exit_code == 2
    assert "already exists" in again.output


def test_the_starter_and_the_manual_explain_every_column(tmp_path):
    command("new", tmp_path)
    guide = " ".join((tmp_path / "README.txt").read_text(encoding="utf-8").split())
    manual = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    for name, table in INPUT_TABLES.items():
        section = manual.split(f"### {name}\n")[1].split("\n#")[0]
        for column in table.columns:
            assert column.explanation in guide
            assert f"| `{column.name}` |" in section
