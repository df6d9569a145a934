"""Tables as a formatted Excel workbook, in which text is never a formula or a link."""

import io
import math
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from fishsim.files import scratch_folder
from fishsim.tables.writing import write_text

MOST_ROWS = 1_048_576  # in one of Excel's sheets, with the header
MOST_CHARACTERS = 32_767  # in one cell
WIDEST = 70
SIGNATURE = "A fishsim report"
NAMES = {
    "scenario",
    "year",
    "stock",
    "substock",
    "fishery",
    "measure",
    "name",
    "table",
    "unit",
    "population",
}

_PERCENT = {
    "exploitation_rate",
    "adult_equivalent_rate",
    "management_rate",
    "maturation_rate",
    "share_of_catch",
    "presence",
    "catch_ratio",
    "shaker_ratio",
    "treaty_share",
}
# In a table with a `measure` or `kind` column, the rows whose numbers are rates.
_RATE_ROWS = {
    "ceiling",
    "share",
    "management rate",
    "part of the rate",
    "exploitation_goal",
    "harvest_rate",
}


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A table too long for one sheet goes on in 'name 2', 'name 3' and so on."""
    buffer = io.BytesIO()
    with scratch_folder() as folder:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": str(folder)}
        book = xlsxwriter.Workbook(buffer, options)
        book.set_properties({"comments": SIGNATURE})
        try:
            for name, table in sheets.items():
                for part, start in enumerate(range(0, max(len(table), 1), MOST_ROWS - 1), start=1):
                    sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                    _fill(book, sheet, table.iloc[start : start + MOST_ROWS - 1])
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps
        finally:
            for sheet in book.worksheets():  # Windows cannot remove a file that is open
                for file in filter(None, (sheet.fh, sheet.row_data_fh)):
                    with suppress(OSError):
                        file.close()
    return buffer.getvalue()


def is_report(path: Path) -> bool:
    """Whether fishsim wrote this workbook as a report."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return SIGNATURE.encode() in properties.read(65_536)
    except (zipfile.BadZipFile, KeyError, OSError):
        return False


def _number_format(name: str, column: pd.Series) -> str:
    if column.dtype.kind != "f":
        return "General"
    if name in _PERCENT or name.endswith(" rate"):
        return "0.0%"
    if name == "rate":
        return "0.00%"
    if name.endswith("_rate"):
        return "0.00000"
    if name.startswith("effort"):
        return "0.000"
    typical = column[column != 0].abs().median() if column.any() else 0
    return "#,##0" if typical >= 100 else "#,##0.0" if typical >= 10 else "#,##0.00"


def _fill(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    heading = {"bold": True, "bg_color": "#E8EEF3", "bottom": 1, "text_wrap": True, "valign": "top"}
    styles, columns, headers, widths = [], [], [], []
    kinds = next((name for name in ("measure", "kind") if name in list(table.columns[:8])), None)
    is_rate = np.zeros(len(table), dtype=bool)
    if kinds:
        is_rate = table.iloc[:, list(table.columns).index(kinds)].isin(_RATE_ROWS).to_numpy()
    as_rate, rate_styles = book.add_format({"num_format": "0.00%", "valign": "top"}), []
    for place, name in enumerate(table.columns):
        column = table.iloc[:, place]
        numeric = column.dtype.kind in "fiu"
        if numeric:
            longest = len(f"{column.abs().max():,.2f}") if column.notna().any() else 0
        else:
            longest = max((len(str(text)) for text in column.dropna().unique()), default=0)
        widths.append(min(max(longest + 2, min(len(name), 24) + 4), WIDEST))
        style = {"num_format": _number_format(name, column[~is_rate]), "valign": "top"}
        styles.append(book.add_format(style | {"text_wrap": longest > WIDEST and name != "Notes"}))
        mixed = column.dtype.kind == "f" and not name.startswith(
            ("effort", "escapement", "spawners")
        )
        rate_styles.append(as_rate if mixed else styles[-1])
        headers.append(book.add_format(heading))
        sheet.set_column(place, place, widths[-1])
        columns.append(column.astype(object).where(column.notna(), None).tolist())

    frozen = 0
    while (
        frozen < len(widths) and table.columns[frozen] in NAMES and sum(widths[: frozen + 1]) < 70
    ):
        frozen += 1
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, len(table), len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for place, name in enumerate(table.columns):
        _write_text(sheet, 0, place, name, headers[place])
    for row, values in enumerate(zip(*columns, strict=True), start=1):
        for place, value in enumerate(values):
            style = (rate_styles if is_rate[row - 1] else styles)[place]
            if isinstance(value, str):
                _write_text(sheet, row, place, value, style)
            elif isinstance(value, bool):
                sheet.write_boolean(row, place, value, style)
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, place, value, style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text:
        write_text(sheet, row, column, text[:MOST_CHARACTERS], style)
