"""The sheets of an .xlsx workbook.

Calamine reads the cells. It lays a sheet out as a full rectangle and reads a formula's error as
an empty cell, so each sheet's XML is first scanned for its extent and for such errors.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np

from fishsim.errors import InputError, listing
from fishsim.tables import capacity
from fishsim.tables.columns import Table
from fishsim.tables.decoding import BLOCK, too_large
from fishsim.tables.findings import Findings, refusal
from fishsim.tables.grid import Collector, Grid
from fishsim.tables.header import WIDEST_SEARCH, find_header, header_key, no_header, read_header

ZIP_START = b"PK\x03\x04"
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
FILLED = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^<>]{0,500}+(?<!/)>(?!</)""")
UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>| (?![^<>]{0,500}\br=))")  # a cell that follows the last
ROW_NUMBER = re.compile(rb"""row[^<>]{0,500}?\sr=["'](\d+)""")
STRING_COUNT = re.compile(rb"""[cC]ount\s*=\s*["'](\d+)""")
ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
NO_VALUE = "(a formula that was never calculated)"


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_START, OLD_EXCEL_START))


class Workbook:
    def __init__(self, content: bytes, label: str) -> None:
        from python_calamine import CalamineWorkbook

        self.label = label
        if content.startswith(OLD_EXCEL_START):
            message = "This is an old .xls workbook, or one with a password."
            raise refusal(label, message, "Save it as .xlsx, with no password.")
        with _refusing_damage(label):
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in self._archive.infolist()) > capacity.TABLE_BYTES:
                raise too_large(label, capacity.TABLE_BYTES, "unpacks to")
            # Shows the sizes to be true: zipfile stops at the stated size and checks the sum.
            if self._archive.testzip():
                raise zipfile.BadZipFile
            self._check_string_count()
            self._members = self._find_sheets()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def sheet(self, name: str) -> "Sheet":
        return Sheet(self, name)

    def sheet_for(self, table: Table) -> "Sheet":
        """The sheet named after a table, or else the only one with its columns."""
        names = [name for name in self.names if header_key(name) == header_key(table.name)]
        if not names and len(self.names) > 1:
            top = capacity.ROWS_ABOVE_HEADER + 1
            named = {name: find_header(self.rows(name)[:top], table)[1] for name in self.names}
            names = [name for name in named if named[name] == max(named.values())]
        names = names or self.names
        if len(names) != 1:
            message = f"It is not clear which sheet to read: {listing(names) or 'there is none'}."
            raise refusal(self.label, message, f"Name one of them '{table.name}'.")
        return self.sheet(names[0])

    def rows(self, name: str) -> list[list[Any]]:
        """A sheet's cells from A1, with "" for an empty one."""
        label = self.sheet(name).label
        with _refusing_damage(label):
            errors = self._scan(self._members[name], label)
            rows: list[list[Any]] = self._book.get_sheet_by_name(name).to_python(
                skip_empty_area=False
            )
        for row, column, text in errors:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows

    def _check_string_count(self) -> None:
        """Calamine makes room for as many strings as the file says that it has."""
        for member in self._archive.namelist():
            if member.lower().endswith("sharedstrings.xml"):
                with self._archive.open(member) as file:
                    counts = STRING_COUNT.findall(file.read(BLOCK).partition(b"<si")[0])
                if any(int(count) > capacity.CELLS for count in counts):
                    raise zipfile.BadZipFile

    def _find_sheets(self) -> dict[str, str]:
        """The member of the archive that holds each worksheet."""
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
            for link in self._xml("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        return {
            sheet.attrib["name"]: targets[value]
            for sheet in self._xml("xl/workbook.xml").iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in targets
        }

    def _xml(self, member: str) -> ElementTree.Element:
        if self._archive.getinfo(member).file_size > capacity.TOML_BYTES:
            raise too_large(self.label, capacity.TOML_BYTES, "has a list of sheets of")
        return ElementTree.fromstring(self._archive.read(member))

    def _scan(self, member: str, label: str) -> list[tuple[int, int, str]]:
        """Refuse a sheet too wide and long to lay out; return its formulas' errors."""
        height = width = 0
        errors, tail = [], b""
        with self._archive.open(member) as file:
            while block := file.read(BLOCK):
                text, tail = tail + block, block[-2000:]
                if filled := FILLED.findall(text):
                    width = max(width, *map(_column_number, {cell[0] for cell in filled}))
                    height = max(height, *map(int, {cell[1] for cell in filled}))
                if UNPLACED.search(text):
                    width = max(width, *(row.count(b"c>") for row in text.split(b"row>")))
                    height = max(height, 1, *map(int, ROW_NUMBER.findall(text)))
                if height * width > capacity.SHEET_CELLS:
                    message = (
                        f"Its values reach row {height:,} and column {width:,}, which is past "
                        f"the limit of {capacity.SHEET_CELLS:,} cells."
                    )
                    remedy = "Delete stray cells far from the table, or save it as CSV."
                    raise refusal(label, message, remedy)
                if b't="e"' in text:
                    errors += ERROR.findall(text)
                if b"<f" in text:
                    errors += [(*cell, NO_VALUE.encode()) for cell in UNCALCULATED.findall(text)]
        return [
            (int(row) - 1, _column_number(letters) - 1, error.decode(errors="replace"))
            for letters, row, error in errors
        ]


@dataclass(frozen=True)
class Sheet:
    workbook: Workbook
    name: str

    @property
    def label(self) -> str:
        return f"{self.workbook.label}, sheet {self.name}"

    def grid(self, table: Table, found: Findings) -> Grid:
        rows = self.workbook.rows(self.name)
        top = rows[: capacity.ROWS_ABOVE_HEADER + 1]
        above, named = find_header([row[:WIDEST_SEARCH] for row in top], table)
        if not named and table.may_be_empty and not rows:
            rows = [table.names]
        elif not named:
            raise no_header(top, table, found.file)
        header = read_header(rows[above], table, found, above + 1)
        body, cells = rows[above + 1 :], {}
        for name, place in header.places.items():
            collector = Collector()
            collector.add([row[place] for row in body])
            cells[name] = collector.cells()
        return Grid(cells, np.arange(above + 2, len(rows) + 1, dtype=np.int64), header)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:9].upper()[::-1]))


@contextmanager
def _refusing_damage(label: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Calamine's Rust is not an Exception
        message = "This is not an .xlsx workbook, or it is damaged."
        raise refusal(label, message, "Open it and save it again as .xlsx or CSV.") from error
