import hashlib
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fishsim.errors import InputError
from fishsim.study import inspect_study, read_study
from tests.support import REFERENCE, needs_reference_data


def test_defaults_types_and_sources(folder):
    path = folder()
    study = read_study(path)
    assert (study.name, study.length_type, len(study.calendar)) == ("Made up", "fork", 32)
    assert study.notes == ()
    assert study.stocks["recruit_period"].tolist() == [5, 1]
    assert study.stocks["marked"].tolist() == [False, False]
    assert study.fisheries["modelled_share"].tolist() == [1, 1]
    assert study.catch.dtypes.astype(str).to_dict() == {
        **dict.fromkeys(["stock", "fishery", "maturity"], "object"),
        **dict.fromkeys(["age", "period", "row"], "int64"),
        **dict.fromkeys(["number", "mean_length", "mean_weight", "tags"], "float64"),
    }
    assert study.migration.empty
    assert study.migration["first_period"].dtype == float
    assert study.sources["catch"] == "catch.csv"
    digest = hashlib.sha256((path / "catch.csv").read_bytes()).hexdigest()
    assert study.checksums["catch.csv"] == digest
    assert read_study(path / "study.toml").checksums == study.checksums


def test_names_take_their_declared_spelling(folder):
    study = read_study(
        folder(
            fisheries="fishery,area,species,gear\nTroll,north_sea,Coho,Hook\n"
            "TROLL,NORTH SEA,chinook,\nNet,river,COHO,hook\n",
            catch="stock,age,period,fishery,maturity,number\nwild,3,10,troll,Mature,5\n",
            mortality="stock,annual_rate\nNA,0.2\n",
        )
    )
    assert study.fisheries[["fishery", "area", "species", "gear"]].to_numpy().tolist() == [
        ["Troll", "North Sea", "Coho", "Hook"],
        ["Troll", "North Sea", "chinook", "Hook"],
        ["Net", "River", "Coho", "Hook"],
    ]
    assert study.stocks["species"].tolist() == ["Coho", "Coho"]
    assert study.catch.loc[0, ["stock", "fishery", "maturity"]].tolist() == [
        "Wild",
        "Troll",
        "maturing",
    ]
    assert study.mortality["stock"].tolist() == [""]


def test_dates_become_periods(folder):
    # Period 5 starts on 1 May and the weeks follow, so 15 June is in period 11.
    study = read_study(
        folder(
            catch="stock,age,date,fishery,number\nWild,3,6/15/2024,Troll,1\nWild,3,1/2/2024,Troll,1\n",
            escapement="stock,age,period,number\nWild,3,Oct 31,1\nWild,3,1-Nov,1\nWild,3,32,1\n",
        )
    )
    assert study.catch["period"].tolist() == [11, 1]
    assert study.escapement["period"].tolist() == [30, 31, 32]


def test_dates_follow_a_year_that_starts_in_october(folder):
    toml = 'length_unit = "mm"\nweight_unit = "kg"\nperiod_starts = ["Oct 1", "05-01", "07-01"]'
    study = read_study(
        folder(
            toml,
            stocks="stock,species,recruit_age\nWild,coho,3\n",
            catch="stock,age,period,fishery,number\n",
            escapement="stock,age,date,number\nWild,3,02-29,1\nWild,3,09-30,1\n",
        )
    )
    assert study.escapement["period"].tolist() == [1, 3]


def test_repeated_rows_are_added_with_a_note(folder):
    study = read_study(
        folder(
            catch="stock,age,period,fishery,number,mean_length,mean_weight,tags\n"
            "Wild,3,11,Troll,10,20,,2\nWild,3,12,Troll,0,,,\n"
            "wild,3,Jun 15,Troll,30,24,6,5\nWild,3,11,Troll,60,0,,\n"
        )
    )
    columns = ["period", "number", "mean_length", "mean_weight", "tags", "row"]
    np.testing.assert_array_equal(
        study.catch[columns], [[11, 100, 23, 6, 7, 2], [12, 0, np.nan, np.nan, np.nan, 3]]
    )
    assert "mean_length of 0 is read as not recorded (row 5)" in str(study.notes[0])
    assert str(study.notes[1]).endswith("were added to it: rows 4, 5. (90 fish)")


def test_shares_near_one_are_scaled_with_a_note(folder):
    rows = "".join(f"Wild,{name},33%\n" for name in "abc")
    study = read_study(folder(substocks="stock,substock,share\n" + rows))
    assert study.substocks["share"].tolist() == pytest.approx([1 / 3] * 3, abs=1e-15)
    assert "'Wild' (0.99)" in str(study.notes[0])


def test_files_in_other_forms_and_cases(folder):
    path = folder()
    (path / "catch.csv").rename(path / "Catch.TSV")
    pd.read_csv(path / "areas.csv").to_excel(path / "areas.xlsx", index=False)
    (path / "areas.csv").unlink()
    for litter in ("~$areas.xlsx", "._stocks.csv", "notes.txt", "Catch - Copy.csv"):
        (path / litter).write_bytes(b"\0")
    study = read_study(path)
    assert study.sources["areas"] == "areas.xlsx, sheet Sheet1"
    assert study.catch["number"].tolist() == [500, 80]
    assert ["'Catch - Copy.csv' is not read" in str(note) for note in study.notes] == [True]


@pytest.mark.parametrize(
    "settings",
    [
        [["My study"], [], ["Length unit", "cm"], ["Weight unit", "KG"], ["period_starts"]],
        [["Value", "Key", "Remark"], ["cm", "length_unit", "x"], ["kg", "weight_unit", "y"]],
        [["length_unit", "weight_unit"], ["cm", "kg"]],
    ],
)
def test_a_workbook_made_by_another_program(folder, tmp_path, settings):
    book = openpyxl.Workbook()
    sheets = {"Study": settings}
    for file in folder().glob("*.csv"):
        lines = file.read_text(encoding="utf-8").splitlines()
        sheets[file.stem.title()] = [line.split(",") for line in lines]
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "mine.xlsx")
    study = read_study(tmp_path / "mine.xlsx")
    assert (study.length_unit, study.weight_unit) == ("cm", "kg")
    assert study.sources["catch"] == "mine.xlsx, sheet Catch"
    assert study.catch["number"].tolist() == [500, 80]


def test_what_is_not_a_study(folder, tmp_path):
    path = folder()
    for wrong, cause in [
        (tmp_path / "absent", "no such folder or workbook"),
        (tmp_path, "holds no study"),
        (path / "catch.csv", "not a study"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_study(wrong)


def test_inspection_keeps_the_sound_rows(folder):
    catch = "stock,age,period,fishery,number\nWild,3,10,Trol,5\nWild,3,10,Troll,7\nWild,x,1,Net,1\n"
    study, problems = inspect_study(folder(catch=catch))
    assert [(problem.file, problem.row) for problem in problems] == [
        ("catch.csv", 2),
        ("catch.csv", 4),
    ]
    assert study.catch[["number", "row"]].to_numpy().tolist() == [[7, 3]]
    assert inspect_study(folder(areas="area,kind\nNorth Sea,lake\nRiver,freshwater\n"))[0] is None


def test_importing_loads_no_heavy_library():
    heavy = {"matplotlib", "scipy", "xlsxwriter", "python_calamine"}
    code = f"import sys, fishsim.study; print(sorted(set(sys.modules) & {heavy}))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@needs_reference_data
@pytest.mark.parametrize(
    "name",
    [
        "studies/willapa-chinook",
        "studies/fram-chinook",
        "studies/winter-run",
        "cases/two-stocks/study",
    ],
)
def test_the_reference_studies_read_as_pandas_reads_them(name):
    study = read_study(REFERENCE / name)
    assert study.notes == ()
    for file in (REFERENCE / name).glob("*.csv"):
        numbers = pd.read_csv(file).select_dtypes("number")
        numbers = numbers.drop(columns=["opens", "closes", "maturity"], errors="ignore")
        np.testing.assert_allclose(getattr(study, file.stem)[numbers.columns], numbers, rtol=1e-12)
