"""A study laid out as a workbook: its settings, a sheet for each table, and a guide."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fishsim.study.schema import BY_BROOD, INPUT_TABLES, REQUIRED, tables_of
from fishsim.study.settings import SETTINGS
from fishsim.study.table_files import SETTINGS_SHEET
from fishsim.tables import Column, TableSchema
from fishsim.tables.findings import refusal
from fishsim.tables.writing import HEADER, SHEET_ROWS, input_workbook, write_cell, write_text


def need(column: Column, table: TableSchema | None = None) -> str:
    """'required', 'optional' or 'default 1'."""
    if table and column.name in table.one_of:
        return " or ".join(table.one_of)
    if column.default is None:
        return "required" if column.required else "optional"
    if isinstance(column.default, str):
        return f"default {column.default}"
    if isinstance(column.default, bool):
        return f"default {'yes' if column.default else 'no'}"
    return f"default {column.default:g}"


def sections(settings_name: str) -> Iterator[tuple[str, str, list[tuple[str, str, str]]]]:
    """For the settings and each table: its name, what it is, and (column, need, explanation)."""
    yield (
        settings_name,
        "Settings for the whole study.",
        [(column.name, need(column), column.explanation) for column in SETTINGS.values()],
    )
    for name, table in INPUT_TABLES.items():
        yield (
            name,
            table.explanation if name in REQUIRED else f"Optional. {table.explanation}",
            [(column.name, need(column, table), column.explanation) for column in table.columns],
        )


def guide_text(settings_name: str) -> str:
    lines = []
    for name, explanation, columns in sections(settings_name):
        lines += ["", name if name == settings_name else f"{name}.csv", f"  {explanation}", ""]
        for column, needed, meaning in columns:
            start = f"  {column:<23}{needed:<21}"
            lines += textwrap.wrap(meaning, 100, initial_indent=start, subsequent_indent=" " * 46)
    return "\n".join(lines) + "\n"


def workbook_bytes(
    settings: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], label: str
) -> bytes:
    for name, frame in tables.items():
        if len(frame) >= SHEET_ROWS:
            message = f"The {name} table has {len(frame):,} rows, more than a sheet can hold."
            raise refusal(label, message, "Write the study as a folder.")

    def fill(book: Any) -> None:
        styles = {
            "header": book.add_format(HEADER),
            "text": book.add_format({"num_format": "@"}),
            "wrapped": book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"}),
        }
        _write_settings(book.add_worksheet(SETTINGS_SHEET), settings, styles)
        for name, frame in tables.items():
            _write_table(book.add_worksheet(name), name, frame, styles)
        _write_guide(book.add_worksheet("guide"), styles)

    return input_workbook(fill)


def _write_settings(sheet: Any, settings: Mapping[str, Any], styles: Mapping[str, Any]) -> None:
    sheet.set_column(0, 0, 16, styles["wrapped"])
    sheet.set_column(1, 1, 80, styles["wrapped"])
    sheet.write_row(0, 0, ["setting", "value"], styles["header"])
    for row, name in enumerate(SETTINGS, 1):
        sheet.write_string(row, 0, name)
        if (value := settings.get(name)) is not None:
            text = ", ".join(value) if isinstance(value, list) else str(value)
            write_text(sheet, row, 1, text.lower() if isinstance(value, bool) else text)


def _write_table(sheet: Any, name: str, frame: pd.DataFrame, styles: Mapping[str, Any]) -> None:
    table = tables_of(BY_BROOD)[name]
    sheet.freeze_panes(1, 0)
    for place, header in enumerate(frame.columns):
        column, values = table[header], frame[header]
        is_text = column.kind in ("text", "choice", "flag") or header in ("opens", "closes")
        width = max(map(len, [header, *(values.unique() if is_text else [])]))
        # The text format stops a spreadsheet from turning 071 into 71, or 4-1 into a date.
        sheet.set_column(
            place, place, min(max(width + 3, 10), 45), styles["text"] if is_text else None
        )
        sheet.write_string(0, place, header, styles["header"])
        hint = f"{column.explanation} ({need(column, table)})"
        prompt = {"validate": "any", "input_title": header, "input_message": hint}
        sheet.data_validation(0, place, 0, place, prompt)
        if column.choices:
            menu = {"validate": "list", "source": list(column.choices), "show_error": False}
            sheet.data_validation(1, place, SHEET_ROWS - 1, place, menu)
        for row, value in enumerate(values.tolist(), 1):
            if is_text and value:
                write_text(sheet, row, place, value)
            elif not is_text and not pd.isna(value):
                write_cell(sheet, row, place, value)


def _write_guide(sheet: Any, styles: Mapping[str, Any]) -> None:
    for place, width in enumerate((20, 16, 100)):
        sheet.set_column(place, place, width, styles["wrapped"])
    row = 0
    for name, explanation, columns in sections(SETTINGS_SHEET):
        sheet.write_row(row, 0, [name, "", explanation], styles["header"])
        for line in columns:
            row += 1
            sheet.write_row(row, 0, line)
        row += 2
