"""Sheets and text tables that would be misread if taken cell by cell."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from fishsim.errors import InputError
from fishsim.tables import Column, TableSchema, read_table

TABLE = TableSchema(
    "sample",
    (
        Column("stock", required=False, aliases=("river",)),
        Column("age", "whole"),
        Column("number", "number", aliases=("fish",)),
        Column("tags", "number", required=False),
        Column("min_length", "number", required=False),
        Column("max_length", "number", required=False),
        Column("rate", "fraction", required=False, maximum=1),
    ),
)
ROWS = [
    ["stock", "age", "number", "tags", "min_length", "max_length"],
    ["Wild", 2, 10, 4, 20, 30],
    ["Wild", 3, 11, 5, 20, 31],
    ["Farm", 3, 12, 6, 22, 22],
]


def read(content):
    """Each column that has values, with None for a blank, and all the notes as one text."""
    frame, notes = read_table(content.encode() if isinstance(content, str) else content, TABLE)
    frame = frame.drop(columns="row").astype(object)
    columns = frame.where(frame.notna() & (frame != ""), None).to_dict("list")
    return {name: cells for name, cells in columns.items() if any(cells)}, " ".join(map(str, notes))


def refused(content):
    with pytest.raises(InputError) as caught:
        read(content)
    (problem,) = caught.value.problems
    return str(problem)


def book(rows=ROWS, *merged, edit=None):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for cells in merged:
        workbook.active.merge_cells(cells)
    if edit:
        edit(workbook.active)
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def rewritten(content, *changes):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w") as z,
    ):
        for name in old.namelist():
            member = old.read(name)
            for change in changes:
                member = member.replace(*change)
            z.writestr(name, member)
    return new.getvalue()


PLAIN = {name: list(cells) for name, *cells in zip(*ROWS, strict=True)}


def test_a_merged_value_fills_its_range():
    columns, notes = read(book(ROWS, "A2:A3", "B3:B4", "E2:E3", "E4:F4"))
    assert columns == PLAIN
    assert "'Wild' in A2:A3" in notes


def test_merging_adds_no_rows_and_spreads_no_remark():
    rows = [["A title"], *ROWS[:3], [], ROWS[3], ["# made up"], ["Total", None, 33]]
    assert read(book(rows, "A1:F1", "A3:A5", "A7:C7", "A8:B8"))[0] == PLAIN


def test_merged_fish_are_never_counted_twice():
    assert "merged over C2:C3" in refused(book(ROWS, "C2:C3"))
    columns, notes = read(book(ROWS, "D2:D3"))
    assert columns["tags"] == [4, None, 6]
    assert "Only the first cell of D2:D3" in notes


def test_what_is_hidden_is_read_with_a_warning():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["E"].hidden = True
        sheet.parent.create_sheet("Read me")
        sheet.parent.active, sheet.sheet_state = 1, "hidden"

    columns, notes = read(book(edit=hide))
    assert columns == PLAIN
    assert "Warning" in notes
    assert "the whole sheet; row 3; the min_length column" in notes
    assert read(book())[1] == ""


def test_a_sheet_in_sight_is_preferred_to_a_hidden_one():
    def add_current(sheet):
        current = sheet.parent.create_sheet("Current")
        current.append(["age", "number"])
        current.append([4, 99])
        sheet.parent.active, sheet.sheet_state = 1, "hidden"

    assert read(book(edit=add_current))[0] == {"age": [4], "number": [99]}


TWO_ROWS = {
    "heading above": ([None] * 4 + ["Length (in)", None], [*ROWS[0][:4], "min", "max"]),
    "heading beside names": ([*ROWS[0][:4], "Length", None], [None] * 4 + ["Min", "Max"]),
    "names split": ([*ROWS[0][:4], "min", "max"], [None] * 4 + ["length", "length"]),
    "groups": (["stock", "age", "Catch", None, "Limits", None], [None, None, *ROWS[0][2:]]),
    "units below": (ROWS[0], ["(name)", "years", "fish", "-", "(in)", "in"]),
}


@pytest.mark.parametrize("form", TWO_ROWS)
def test_a_header_on_two_rows(form):
    rows = [*TWO_ROWS[form], *ROWS[1:]]
    text = "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows)
    for content in (book(rows), text):
        columns, notes = read(content)
        assert columns == PLAIN
        assert "Rows 1 and 2 are read together" in notes


def test_a_merged_header_and_a_percent_sign_on_another_row():
    rows = [*TWO_ROWS["heading beside names"], *ROWS[1:]]
    assert read(book(rows, "A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1"))[0] == PLAIN
    for header in (",,%\nage,number,rate", "age,number,rate\n,,(%)", "age,number,% rate"):
        assert read(f"{header}\n3,5,2\n3,5,0.5\n")[0]["rate"] == [0.02, 0.005]
        columns, notes = read(f"{header}\n3,5,0.5\n")
        assert columns["rate"] == [0.5]
        assert "0.5 is read as 50%" in notes
    assert "counts fish" in refused("age,number (%)\n3,50\n")


def test_a_first_row_of_words_is_not_taken_for_a_header():
    table = TableSchema("prices", (Column("name"), Column("price", "number", required=False)))
    frame, _ = read_table(b"name,price,per\nfish,,lb\n", table)
    assert frame["name"].tolist() == ["fish"]


def test_a_column_of_numbers_with_no_name_is_pointed_out():
    assert "Column C has no name" in read(book([["age", "number", None], [3, 5, 28]]))[1]


def with_formulas(*formulas, mode="auto"):
    """As XlsxWriter, R's writexl and others write them: (formula, stored result) in column C."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_calc_mode(mode)
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["age", "number", "rate", "notes"])
        for row, (formula, result) in enumerate(formulas, 1):
            sheet.write_row(row, 0, [3, 5])
            sheet.write_formula(row, 2, formula, None, result)
            sheet.write_formula(row, 3, "=1+1")
    return content.getvalue()


CALCULATED = (b' fullCalcOnLoad="1"', b"")
ZERO = b'<c r="C2"><f>1/4</f><v>0</v></c>'


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [(ZERO, b'<c r="C2" t="str"><f>1/4</f><v></v></c>')],
        [CALCULATED, (ZERO, b'<c r="C2" t="str"><f>1/4</f></c>')],
        [CALCULATED, (ZERO, b'<c t="n" s="0" r="C2">\n <f t="shared" si="0"/>\n <v/>\n</c>')],
    ],
)
def test_a_formula_with_no_result_is_refused_with_its_cell(changes):
    message = refused(rewritten(with_formulas(("=1/4", 0)), *changes))
    assert "rate column, cell C2 holds a formula that was never calculated" in message


def test_uncalculated_names_and_last_rows_are_not_passed_over():
    assert "cell A3" in refused(book([*ROWS[:2], ["=A2", 3, 5]]))
    assert "cell B3" in refused(book([["number", "age"], [5, 3], [None, "=B2+1"]]))


def test_formulas_with_results_are_read():
    assert read(with_formulas(("=1/4", 0.25))) == ({"age": [3], "number": [5], "rate": [0.25]}, "")
    empty = (ZERO, b'<c r="C2" t="str"><f>""</f><v></v></c>')
    for changes in ([CALCULATED], [CALCULATED, empty]):
        saved_by_excel = rewritten(with_formulas(("=1/4", 0)), *changes)
        assert read(saved_by_excel) == ({"age": [3], "number": [5]}, "")
    columns, notes = read(with_formulas(("=1/4", 0.25), ("=1-1", 0)))
    assert columns["rate"] == [0.25, 0]
    assert "C3 are read as 0" in notes
    assert "calculation turned off" in read(with_formulas(("=1/4", 0.25), mode="manual"))[1]


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("age,number,tags\n3,2,100\n3,1900,\n", ("2100", "2 in number and 100 in tags")),
        ("age,number,tags\n3,2,100\n3,1,900\n", ("2100", "rows 2, 3")),
        ("age,number,min_length\n3,1,250\n3,850\n", ("1250", "250 in min_length")),
        ("age,number,min_length\n3,1,250\n3,30,26\n", ("1250", "250 in min_length")),
        ("age,number,notes\n3,12,500.5\n", ("12500.5", "'notes'")),
        ("age,number,rate,notes\n3,5,0,3\n", ("0.3", "0 in rate and 3 in")),
    ],
)
def test_a_number_that_a_comma_may_have_split_is_shown_both_ways(text, readings):
    notes = read(text)[1]
    assert "Warning" in notes
    assert all(reading in notes for reading in readings)


def test_a_group_of_thousands_that_is_no_number_is_refused():
    assert "one number, 2000, or 2 in number" in refused("age,number,tags\n3,2,000\n")


@pytest.mark.parametrize(
    "text",
    [
        "age,number,min_length\n3,2,650\n3,14,700\n3,20,\n",
        "age,number,min_length\n3,2,650\n3,1900,700\n",
        "age,number,tags\n3,900,120\n3,400,45\n",
        "age,number,tags\n3,525,300\n3,90,25\n",
        "age,number,tags\n3,2.0,100\n3,1900,\n",
        "age;number;tags\n3;2;100\n",
    ],
)
def test_sound_neighbours_are_not_questioned(text):
    assert read(text)[1] == ""


def test_two_columns_for_one_field_are_joined():
    rows = [["fish", "age", "Number", "number"], [1, 3, None, None], [2, 3, "2.0", "NA"]]
    rows += [[None, 3, None, 3]]
    text = "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows)
    records = [{"age": 3, "fish": 1}, {"age": 3, "number": 2}, {"age": 3, "Number": 3}]
    for source in (text, book(rows), records):
        columns, notes = read(source)
        assert columns["number"] == [1, 2, 3]
        assert "are read as one, number" in notes


def test_two_columns_that_differ_are_refused():
    message = refused("age,number,fish\n3,5,5\n3,5,6\n")
    assert "row 3: There are two 'number' columns, 'number' and 'fish'" in message
    assert "'5' and '6'" in message
    assert "different units" in refused("age,number,rate,rate (%)\n3,5,,30\n")


def test_a_river_that_is_not_the_stock_is_left_out_with_a_note():
    columns, notes = read("river,stock,age,number\nNaselle,Wild,3,5\n")
    assert columns["stock"] == ["Wild"]
    assert "the second is not used" in notes
