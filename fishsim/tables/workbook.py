"""The sheets of an .xlsx workbook.

Calamine reads the cells. It lays a sheet out as a full rectangle and reads a formula's error as
an empty cell, so each sheet's XML is scanned first.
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

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.tables import capacity
from fishsim.tables.columns import TableSchema
from fishsim.tables.decoding import BLOCK, too_large
from fishsim.tables.findings import Findings, refusal
from fishsim.tables.grid import Grid
from fishsim.tables.header import find_header, header_key
from fishsim.tables.sheet import NO_VALUE, SheetContent, scan_sheet, sheet_grid

ZIP_START = b"PK\x03\x04"
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
STRING_COUNT = re.compile(rb"""[cC]ount\s*=\s*["'](\d+)""")
YES, NO = ("1", "true"), ("0", "false")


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
            book = self._xml("xl/workbook.xml")
            self._members = self._find_sheets(book)
            sheets = book.iterfind(".//{*}sheet")
            self._hidden = {s.get("name") for s in sheets if s.get("state", "visible") != "visible"}
            how = next((each.attrib for each in book.iterfind("{*}calcPr")), {})
            self._is_manual = how.get("calcOnSave") in NO or how.get("calcCompleted") in NO
            self._is_calculated = not self._is_manual and how.get("fullCalcOnLoad") not in YES
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @property
    def names(self) -> list[str]:
        return list(self._members)

    @property
    def in_sight(self) -> list[str]:
        return [name for name in self._members if name not in self._hidden]

    def sheet(self, name: str) -> "Sheet":
        return Sheet(self, name)

    def sheet_for(self, table: TableSchema) -> "Sheet":
        """The sheet named after a table, or else the only one in sight with its columns."""
        names = [name for name in self.names if header_key(name) == header_key(table.name)]
        if not names and len(self.names) > 1:
            top = capacity.ROWS_ABOVE_HEADER + 1
            named = {name: find_header(self.rows(name)[:top], table)[1] for name in self.names}
            needed = sum(column.required for column in table.columns)
            in_sight = {
                n: named[n] for n in named if n not in self._hidden and named[n] >= max(needed, 1)
            }
            named = in_sight or named
            names = [name for name in named if named[name] == max(named.values())]
        names = names or self.names
        if len(names) != 1:
            message = f"It is not clear which sheet to read: {listing(names) or 'there is none'}."
            raise refusal(self.label, message, f"Name one of them '{table.name}'.")
        return self.sheet(names[0])

    def rows(self, name: str) -> list[list[Any]]:
        """A sheet's cells from A1, with "" for an empty one."""
        return self.content(name).rows

    def content(self, name: str) -> SheetContent:
        label = self.sheet(name).label
        with _refusing_damage(label):
            with self._archive.open(self._members[name]) as file:
                scan = scan_sheet(file, label, is_calculated=self._is_calculated)
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=True)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            merged = sheet.merged_cell_ranges or []
        if unread := scan.errors | dict.fromkeys(scan.uncalculated, NO_VALUE):
            # Calamine's rectangle ends at the last cell in which it found a value.
            height, width = (max(ends) + 1 for ends in zip(*unread, strict=True))
            width = max(width, len(rows[0]) if rows else 0)
            rows += [[] for _ in range(height - len(rows))]
            for cells in rows:
                cells += [""] * (width - len(cells))
            for (row, column), text in unread.items():
                rows[row][column] = text
        may_be_stale = self._is_manual and scan.has_results
        return SheetContent(rows, merged, scan, name in self._hidden, may_be_stale)

    def _check_string_count(self) -> None:
        """Calamine makes room for as many strings as the file says that it has."""
        for member in self._archive.namelist():
            if member.lower().endswith("sharedstrings.xml"):
                with self._archive.open(member) as file:
                    counts = STRING_COUNT.findall(file.read(BLOCK).partition(b"<si")[0])
                if any(int(count) > capacity.CELLS for count in counts):
                    raise zipfile.BadZipFile

    def _find_sheets(self, book: ElementTree.Element) -> dict[str, str]:
        """The member of the archive that holds each worksheet."""
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
            for link in self._xml("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        return {
            sheet.attrib["name"]: targets[value]
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in targets
        }

    def _xml(self, member: str) -> ElementTree.Element:
        if self._archive.getinfo(member).file_size > capacity.TOML_BYTES:
            raise too_large(self.label, capacity.TOML_BYTES, "has a list of sheets of")
        return ElementTree.fromstring(self._archive.read(member))


@dataclass(frozen=True)
class Sheet:
    workbook: Workbook
    name: str

    @property
    def label(self) -> str:
        return f"{self.workbook.label}, sheet {self.name}"

    def grid(self, table: TableSchema, found: Findings) -> Grid:
        return sheet_grid(self.workbook.content(self.name), table, found)


@contextmanager
def _refusing_damage(label: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Calamine's Rust is not an Exception
        message = "This is not an .xlsx workbook, or it is damaged."
        raise refusal(label, message, "Open it and save it again as .xlsx or CSV.") from error
