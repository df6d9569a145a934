import datetime
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fishsim.errors import InputError
from fishsim.tables import Column, TableSchema, read_table

TABLE = TableSchema(
    "sample",
    (
        Column("area_name"),
        Column("sex", "choice", required=False, choices=("male", "female"), synonyms={"m": "male"}),
        Column("age", "whole", minimum=0, maximum=30),
        Column("number", "number", minimum=0),
        Column("death_rate", "fraction", required=False, minimum=0, maximum=1),
        Column("marked", "flag", default=False),
        Column("opens", "when", required=False),
    ),
)
CLEAN = """\
area_name,sex,age,number,death_rate,marked,opens
NA,male,3,1234.5,0.3,true,06-15
071,,4,12000,0.055,false,03-04
Río Claro,female,2,7,,,7
"""
EXPECTED = {
    "area_name": ["NA", "071", "Río Claro"],
    "sex": ["male", "", "female"],
    "age": [3, 4, 2],
    "number": [1234.5, 12000, 7],
    "death_rate": [0.3, 0.055, -1],
    "marked": [True, False, False],
    "opens": ["06-15", "03-04", "7"],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234,5", "1.234,5").replace("12000", "12.000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("12000", '"12,000"'),
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n")},
    "title": "Catch, by age; draft\n\n" + CLEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "empty column": "".join(f",{line}\n" for line in CLEAN.splitlines()) + ",,,,,,,\n",
    "extra column": CLEAN.replace("\n", ",observer\n"),
    "headers": CLEAN.replace("area_name", "Area Name").replace("death_rate", "DeathRate"),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "percent": CLEAN.replace("0.3", "30%").replace("0.055", "5.5 %"),
    "percent header": CLEAN.replace("rate", "rate (%)")
    .replace("0.3", "30")
    .replace("0.055", "5.5"),
    "words": CLEAN.replace(",male", ",M").replace("true", "Yes").replace("false", "N"),
    "dates": CLEAN.replace("06-15", "6/15/2024").replace("03-04", "3/4/2024"),
    "dates, day first": CLEAN.replace("06-15", "15/06/2024").replace("03-04", "04/03/2024"),
    "R's blanks": CLEAN.replace("071,,", "071,NA,").replace("7,,,", "7,NA,NA,"),
    "separate accents": CLEAN.replace("í", "i\u0301"),
    "joined files": CLEAN.replace("071", CLEAN.split("\n")[0] + "\n071"),
    "comment and total": CLEAN + "# made up\nTotal,,,13241.5,,,\n",
    "no last line end": CLEAN.strip(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, table=TABLE):
        path = tmp_path / "sample.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, table, label="sample.csv")

    return read


def plain(frame):
    return frame.drop(columns="row").fillna({"death_rate": -1}).to_dict("list")


def problems(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return [str(problem) for problem in caught.value.problems]


def one_column(name, cells, delimiter=","):
    table = TableSchema("one", (Column("age", "whole"), TABLE[name]))
    lines = [f"age{delimiter}{name}", *(f'3{delimiter}"{cell}"' for cell in cells)]
    return "\n".join(lines), table


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_table(read, form):
    assert plain(read(SAVED[form])[0]) == EXPECTED


def test_a_clean_file_has_plain_types_and_no_notes(read):
    frame, notes = read(CLEAN)
    assert notes == []
    assert [dtype.kind for dtype in frame.dtypes] == list("OOiffbOi")
    assert frame["area_name"].dtype == object


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    frame, _ = read('Title\n\narea_name,age,number\n"two\nlines",3,1\n\nb,3,1\n')
    assert frame["row"].tolist() == [4, 6]


@pytest.mark.parametrize(
    ("column", "cells", "delimiter", "values", "noted"),
    [
        ("number", ["1,234", "2.5"], ",", [1234, 2.5], "read as 1234"),
        ("number", ["1,234", "2,5"], ";", [1.234, 2.5], "read as 1.234"),
        ("number", ["1,234", "1,000,000"], "\t", [1234, 1e6], "read as 1234"),
        ("number", ["1,234", "12,000", "850"], ",", [1234, 12000, 850], "read as 1234"),
        ("number", ["130,000", "130,000"], ",", [130000, 130000], "read as 130000"),
        ("number", ["130,000", "45,000"], "\t", [130000, 45000], "read as 130000"),
        ("number", ["1,250", "850"], ",", [1250, 850], "read as 1250"),
        ("number", ["1.234", "2,5"], ";", [1234, 2.5], "read as 1234"),
        ("number", ["1.234", "7"], "\t", [1.234, 7], "read as 1.234"),
        ("number", ["1.234", "7"], ",", [1.234, 7], None),
        ("number", ["1.5", "2,5"], ",", [1.5, 2.5], "both a decimal point"),
        ("death_rate", ["1,000"], ";", [1], "must be a fraction"),
        ("death_rate", ["40", "30", "20"], ",", [0.4, 0.3, 0.2], "percentages"),
        ("death_rate", ["40%", "30"], ",", [0.4, 0.3], "percentages"),
        ("death_rate", ["40%", "0.3"], ",", [0.4, 0.3], None),
        ("opens", ["03/04", "25/04"], ",", ["04-03", "04-25"], "day first"),
        ("opens", ["03/04", "04/25"], ",", ["03-04", "04-25"], "month first"),
    ],
)
def test_ambiguity_is_settled_from_the_column_aloud(read, column, cells, delimiter, values, noted):
    frame, notes = read(*one_column(column, cells, delimiter))
    assert frame[column].tolist() == values
    assert [noted in str(note) for note in notes] == ([True] if noted else [])


@pytest.mark.parametrize(
    ("column", "cells", "delimiter", "cause"),
    [
        ("number", ["1,234"], ",", "'1,234' could be 1234 or 1.234"),
        ("number", ["1,234", "500"], ",", "'1,234' could be"),
        ("number", ["1,250"], ",", "'1,250' could be"),
        ("number", ["130,000", "45,000"], ";", "'130,000' could be"),
        ("number", ["1,234", "2,500", "500"], ";", "'1,234' could be"),
        ("number", ["1,234", "1.5", "2,5"], ",", "'1,234' could be"),
        ("number", ["1.234"], ";", "Write '1234' or '1.2340'"),
        ("number", ["30%"], ",", "'30%' is a percentage"),
        ("number", ["-1"], ",", "'-1' is out of range. Give a number of at least 0"),
        ("number", ["1e300"], ",", "too large"),
        ("number", ["n/a"], ",", "'n/a' gives no value"),
        ("death_rate", ["30"], ",", "write 30% or 0.3"),
        ("death_rate", ["30", "0.2"], ",", "write 30% or 0.3"),
        ("death_rate", ["1.2", "1.5"], ",", "write 1.2% or 0.012"),
        ("death_rate", ["#N/A"], ",", "formula's error"),
        ("opens", ["03/04", "05/06"], ",", "could be Mar 4 or Apr 3"),
        ("opens", ["03/04", "25/04", "04/25"], ",", "could be Mar 4 or Apr 3"),
        ("sex", ["femal"], ",", "Did you mean 'female'"),
    ],
)
def test_what_cannot_be_settled_is_refused(read, column, cells, delimiter, cause):
    first = problems(read, *one_column(column, cells, delimiter))[0]
    assert first.startswith("sample.csv, row 2: ")
    assert cause in first


def test_all_problems_come_at_once_and_a_repeated_one_once(read):
    found = problems(read, "area_name,age,number\na,x,-1\n,3.5,1\nb,x,1\nc,x,1\n")
    assert [text.split(":")[0] for text in found] == [f"sample.csv, row {n}" for n in (2, 2, 3, 3)]
    assert "'x' is not a number. The same goes for rows 4, 5." in found[0]


def test_thousands_of_bad_values_are_summed_up(read):
    found = problems(read, "area_name,age,number\n" + "".join(f"a,3,x{n}\n" for n in range(3000)))
    assert len(found) == 101
    assert "2,900 more rows" in found[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "It is empty"),
        ("a,3,5\n", "row 1: No row names the columns"),
        ("area_name,age,number\n", "has no rows"),
        ("area_name,age,numbr\na,3,5\n", "no 'number' column. If 'numbr' is that column"),
        ("area_name,age,Age,number\na,3,4,5\n", "two 'age' columns"),
        ("area_name,age,number\na,3,1,234\n", "row 2: The row 'a,3,1,234' has more cells"),
        ("area_name,age,number,notes\nb,3,5,\na,3,1,234,\n", "row 3: The row 'a,3,1,234,' has"),
        ('area_name,age,number\nb,3,5\n"a,3,5\nc,3,5\n', "row 3: A quotation mark"),
        ("area_name,age,number\na,3,5\nSource: ours\n", "row 3: The row holds only 'Source: ours'"),
        (b"area_name,age,number\n\xc3\xa9 \xe9,3,5\n", "mixes encodings"),
        ("area_name,age,number\nЯзь Шилки,3,5\n".encode("cp1251"), "another code page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (gzip.compress(CLEAN.encode())[:-10], "cut short"),
        (b"\xd0\xcf\x11\xe0 and so on", "old .xls workbook"),
        (b"PK\x03\x04 and so on", "damaged"),
    ],
)
def test_broken_files_are_refused_with_their_one_cause(read, content, cause):
    (found,) = problems(read, content)
    assert cause in found


def test_missing_file_and_folder(tmp_path):
    assert "no such file" in problems(read_table, tmp_path / "none.csv", TABLE)[0]
    assert "is a folder" in problems(read_table, tmp_path, TABLE)[0]


def test_unused_columns_are_pointed_out(read):
    _, notes = read("area_name,age,number,deth_rate,vessel,notes\na,3,5,0.2,x,y\n")
    assert [str(note) for note in notes] == [
        "sample.csv: The column 'deth_rate' is ignored. Did you mean 'death_rate'?",
        "sample.csv: These columns are not used: 'vessel'.",
    ]


def test_a_table_of_one_column_keeps_its_decimal_commas(read):
    frame, _ = read("rate\n0,042\n", TableSchema("growth", (Column("rate", "fraction"),)))
    assert frame["rate"].tolist() == [0.042]


def test_repeated_keys_are_compared_as_names(read):
    table = TableSchema("areas", (Column("area"),), key=("area",))
    assert (
        "row 4: Row 2 already gives area 'north_bay'"
        in problems(read, "area\nNorth Bay\nSouth\nnorth_bay\n", table)[0]
    )


def test_raw_columns_with_progress(tmp_path):
    path = tmp_path / "tags.csv"
    path.write_text("tag,other,date\n" + " 071 ,x,\nNA,y,198406\n" * 30_000, encoding="utf-8")
    table = TableSchema(
        "tags", (Column("tag", "raw"), Column("date", "raw")), has_other_columns=True
    )
    calls = []
    frame, notes = read_table(path, table, progress=lambda *call: calls.append(call))
    assert frame["tag"].value_counts().to_dict() == {"071": 30_000, "NA": 30_000}
    assert frame["date"][:2].tolist() == ["", "198406"]
    assert notes == []
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (path.stat().st_size,) * 2


def test_dataframes_of_any_dtype_are_read_and_left_alone():
    frame = pd.DataFrame(
        {
            "Area name": pd.Categorical(["NA", "071", "Río Claro"]),
            "sex": pd.array(["M", None, "Female"], dtype="string"),
            "age": np.array([3, 4, 2], np.uint8),
            "number": [1234.5, "12,000.0", np.int64(7)],
            "death_rate": pd.array([0.3, 0.055, None], dtype="Float64"),
            "marked": [True, 0, None],
            "opens": [pd.Timestamp("2024-06-15"), datetime.date(1999, 3, 4), 7],
        }
    ).set_index("Area name")
    before = frame.copy(deep=True)
    assert plain(read_table(frame, TABLE)[0]) == EXPECTED
    pd.testing.assert_frame_equal(frame, before)


def test_true_is_not_the_number_one():
    rows = [{"area_name": "a", "age": 3, "number": value} for value in (1, True)]
    assert "row 2: In the number column, 'TRUE'" in problems(read_table, rows, TABLE)[0]


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_typed_cells(tmp_path):
    rows = [
        ["A title"],
        [],
        [None, *EXPECTED],
        [None, "NA", "M", 3, 1234.5, 0.3, True, datetime.datetime(2024, 6, 15)],
        [None, "071", None, "4", 12000, "5.5%", False, datetime.date(2024, 3, 4)],
        [None, "Río Claro", "female", 2.0, 7, None, None, 7],
    ]
    frame, _ = read_table(workbook(tmp_path / "book.xlsx", rows), TABLE)
    assert plain(frame) == EXPECTED
    assert frame["row"].tolist() == [4, 5, 6]


def test_a_workbook_s_failed_formulas_are_not_taken_for_blanks(tmp_path):
    rows = [
        ["area_name", "age", "number", "death_rate"],
        ["a", 3, 5, "#DIV/0!"],
        ["b", 3, 5, "=1/4"],
        [datetime.date(2024, 4, 1), 3, 5, 0.1],
    ]
    found = problems(read_table, workbook(tmp_path / "book.xlsx", rows), TABLE)
    assert "sheet Data, row 2: In the death_rate column, '#DIV/0!'" in found[0]
    assert "never calculated" in found[1]
    assert "is a date, not a name" in found[2]
