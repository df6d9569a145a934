"""The broods of a whole file, which may be a workbook with a sheet for each stock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.notes import Note, Problem, warning
from fishsim.recruitment.adults.headers import Headers, adult_headers
from fishsim.recruitment.adults.table import BroodTable, read_broods
from fishsim.recruitment.inputs import Source, find_name, label
from fishsim.tables.findings import quoted
from fishsim.tables.reader import rival_sheets
from fishsim.tables.workbook import Sheet

ONE_SHEET = "To read one sheet alone, name it 'counts'."


def read_adults(
    source: Source,
    columns: Mapping[str, str],
    covariates: Sequence[str],
    stocks: Sequence[str],
    by: str | None,
    lag: int | None,
) -> BroodTable | None:
    """The broods of these stocks, or of all if none is named. None for a table of smolts."""
    sheets, notes = _tables(source, columns, covariates, by)
    if len(sheets) > 1:
        wanted = set(map(name_key, stocks))
        if wanted and wanted <= {name_key(sheet.name) for sheet in _unnamed(sheets)}:
            sheets = {sheet: sheets[sheet] for sheet in sheets if name_key(sheet.name) in wanted}
        parts = {
            sheet: read_broods(sheet, headers, covariates, sheet.name.strip(), by, lag)
            for sheet, headers in sheets.items()
        }
        table = _joined(parts)
    else:
        one = next(iter(sheets), source)
        if (headers := adult_headers(one, columns, covariates, by)) is None:
            return None
        name = Path(label(source, "Stock")).stem
        table = read_broods(one, headers, covariates, name, by, lag)
        known = table.broods["stock"].unique()
        if "stock" not in headers.taken and len(known) == len(stocks) == 1:
            ages = dict.fromkeys(stocks, table.ages[known[0]]) if table.ages else {}
            table = replace(table, broods=table.broods.assign(stock=stocks[0]), ages=ages)
    broods = table.broods
    if chosen := [find_name(name, broods["stock"].unique(), "stock") for name in stocks]:
        broods = broods[broods["stock"].isin(chosen)].reset_index(drop=True)
    return BroodTable(broods, table.ages, [*table.notes, *notes])


def _unnamed(sheets: Mapping[Sheet, Headers]) -> list[Sheet]:
    return [sheet for sheet, headers in sheets.items() if "stock" not in headers.taken]


def _tables(
    source: Source, columns: Mapping[str, str], covariates: Sequence[str], by: str | None
) -> tuple[dict[Sheet, Headers], list[Note]]:
    """The sheets to read, and what is to be said of the rest."""
    every, sheets, notes = rival_sheets(source, "counts"), {}, []
    for sheet in every:
        try:
            headers = adult_headers(sheet, columns, covariates, by)
        except InputError as error:
            if [problem.code for problem in error.problems] == ["no-column"]:  # nearly a table
                text = f"Sheet {quoted(sheet.name)} is not read. {error.problems[0].message}"
                notes.append(warning("sheets", text, advice="Head it as the others are headed."))
            continue
        if headers is None:
            return {}, []
        sheets[sheet] = headers
    if len(sheets) - len(unnamed := _unnamed(sheets)) == 1:  # one sheet gathers the stocks
        sheets = {sheet: sheets[sheet] for sheet in sheets if sheet not in unnamed}
    elif len(unnamed) > 1:
        notes.append(
            Note("sheets", "Each sheet is read as a stock of that name.", advice=ONE_SHEET)
        )
    if others := [quoted(sheet.name) for sheet in every if sheet not in sheets]:
        notes.append(Note("sheets", f"Sheets that are not read: {listing(others, 8)}."))
    return sheets, notes if sheets else []


def _joined(parts: Mapping[Sheet, BroodTable]) -> BroodTable:
    homes: dict[str, Sheet] = {}
    said: dict[Note, list[str]] = {}
    for sheet, part in parts.items():
        for stock in part.broods["stock"].unique():
            if (home := homes.setdefault(name_key(stock), sheet)) is not sheet:
                message = f"Sheet {quoted(home.name)} already gives the stock {quoted(stock)}."
                raise InputError(
                    Problem(message, f"Keep it on one sheet. {ONE_SHEET}", sheet.label)
                )
        for note in part.notes:
            said.setdefault(note, []).append(sheet.name)
    return BroodTable(
        pd.concat([part.broods for part in parts.values()], ignore_index=True),
        {stock: ages for part in parts.values() for stock, ages in part.ages.items()},
        [
            note if note.lead or len(names) == len(parts) else note.led_by(f"{listing(names, 4)}: ")
            for note, names in said.items()
        ],
    )
