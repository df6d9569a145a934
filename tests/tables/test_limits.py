import gzip
import io
import zipfile

import pytest
import xlsxwriter

from fishsim.errors import InputError
from fishsim.tables import Column, TableSchema, capacity, read_table, read_toml

TABLE = TableSchema("sample", (Column("name"), Column("number", "number")), most_rows=50)
SHEET = "xl/worksheets/sheet1.xml"


def workbook(cells=(), edit=None):
    """A small workbook, with more cells at (row, column) or with (member, old, new) replaced."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "number"])
        sheet.write_row(1, 0, ["a", 1])
        for row, column, value in cells:
            sheet.write(row, column, value, book.add_format({"bold": True}))
    edited = io.BytesIO()
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            member = old.read(name)
            if edit and name == edit[0]:
                assert edit[1] in member
                member = member.replace(*edit[1:])
            new.writestr(name, member)
    return edited.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "file").write_bytes(content)
        return read_table(tmp_path / "file", TABLE)[0]

    return read


def test_rows(read):
    assert len(read(b"name,number\n" + b"a,1\n" * 50 + b",\n" * 500)) == 50
    with pytest.raises(InputError, match="limit of 50 rows"):
        read(b"name,number\n" + b"a,1\n" * 51)


def test_size_on_disk_and_unpacked(read, monkeypatch):
    monkeypatch.setattr(capacity, "TABLE_BYTES", 100_000)
    large = b"name,number\n" + b"a,1\n" * 30_000
    padded = workbook(edit=(SHEET, b"<sheetData>", b"<sheetData>" + b" " * 200_000))
    for content in (large, gzip.compress(large), gzip.compress(large[:50_000]) * 3, padded):
        with pytest.raises(InputError, match=r"more than the limit of 0\.1 MB"):
            read(content)


def test_toml_size(tmp_path):
    (tmp_path / "big.toml").write_bytes(gzip.compress(b"# a comment\n" * 2_000_000, 1))
    with pytest.raises(InputError, match="limit of 20 MB"):
        read_toml(tmp_path / "big.toml")


def test_endless_lines_and_columns(read):
    for content in (b"a" * 3_000_000, gzip.compress(b"\0" * 10_000_000) * 100):
        with pytest.raises(InputError, match="A line is longer"):
            read(content)
    with pytest.raises(InputError, match="16,384 columns"):
        read(b"name,number" + b"," * 20_000 + b"\na,1\n")


def test_a_sheet_with_a_far_value_is_refused_before_it_is_laid_out(read):
    with pytest.raises(InputError, match="row 1,048,576 and column 16,384"):
        read(workbook([(1_048_575, 16_383, "stray")]))
    far_row = b'<row r="1048576">' + b"<c><v>1</v></c>" * 16_000 + b"</row></sheetData>"
    with pytest.raises(InputError, match="row 1,048,576"):
        read(workbook(edit=(SHEET, b"</sheetData>", far_row)))


def test_far_formatting_does_not_count(read):
    assert read(workbook([(1_048_575, 16_383, None)]))["name"].tolist() == ["a"]


def test_a_false_count_of_strings_is_refused(read):
    edit = ("xl/sharedStrings.xml", b'uniqueCount="3"', b'uniqueCount="900000000000"')
    with pytest.raises(InputError, match="damaged"):
        read(workbook(edit=edit))
