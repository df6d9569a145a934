"""Writing files that are inputs, and telling whether they have been edited since.

A workbook has its numbers in full, and text that is never a formula.
"""

import datetime
import hashlib
import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

CREATED = datetime.datetime(2000, 1, 1)  # a fixed date gives the same content the same checksum
SHEET_ROWS = 1_048_576
HEADER = {"bold": True, "bg_color": "#DDE8F0", "bottom": 1}


def input_workbook(fill: Callable[[Any], None]) -> bytes:
    """The bytes of the XlsxWriter workbook that `fill` lays out."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        fill(book)
    return content.getvalue()


def is_edited(path: Path) -> bool:
    """Whether a file is there that `input_workbook` did not write, or that was saved since."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return properties.read(65_536).count(CREATED.isoformat().encode()) < 2
    except (zipfile.BadZipFile, KeyError):
        return True
    except OSError:
        return False


def stamped(text: str) -> str:
    """A TOML file's text, under a comment with its checksum."""
    checksum = hashlib.sha256(text.encode()).hexdigest()[:12]
    return f"# Written by fishsim, which may replace it until you edit it. ({checksum})\n{text}"


def is_stamped(text: str) -> bool:
    """Whether it is still just as `stamped` gave it."""
    return text == stamped(text.partition("\n")[2])


class _Exact(float):
    """A number that XlsxWriter writes in full. It would keep 16 digits, and a float needs 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_cell(sheet: Any, row: int, column: int, value: str | float, *style: Any) -> None:
    if isinstance(value, str):
        write_text(sheet, row, column, value, *style)
    else:
        sheet.write_number(row, column, _Exact(value), *style)


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take it for its own markup and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
