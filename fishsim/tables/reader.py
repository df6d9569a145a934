"""Reading one declared table from a file, a sheet or a DataFrame."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.notes import Note
from fishsim.tables import capacity, words
from fishsim.tables.columns import NUMERIC, Column, TableSchema
from fishsim.tables.decoding import read_bytes, unpack
from fishsim.tables.delimited import Progress, text_grid
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.grid import Cells, Grid, data_rows, frame_grid, too_many_rows
from fishsim.tables.header import Header, header_key
from fishsim.tables.numbers import Quantities
from fishsim.tables.workbook import Sheet, Workbook, is_workbook

Mask = NDArray[np.bool_]


def build_frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A DataFrame of arrays, in which text keeps the object dtype under every pandas."""
    series = {
        name: pd.Series(array, dtype=array.dtype, copy=False) for name, array in columns.items()
    }
    return pd.DataFrame(series, copy=False)


def blank_column(column: Column, length: int) -> Any:
    if column.kind == "raw":
        return pd.Categorical.from_codes(np.zeros(length, np.int8), pd.Index([""], dtype=object))
    return np.full(length, column.blank, dtype=column.dtype)


def parse_grid(grid: Grid, table: TableSchema, found: Findings) -> tuple[pd.DataFrame, Mask]:
    """The typed table, and which of its rows are sound. An unreadable cell reads as blank."""
    spelt = {name: _spelt_out(cells, table[name]) for name, cells in grid.cells.items()}
    grid = replace(grid, cells=spelt)
    quantities = {
        name: Quantities(table[name], cells.values, grid.delimiter, grid.header)
        for name, cells in grid.cells.items()
        if table[name].kind in NUMERIC
    }
    sound = np.ones(len(grid.rows), bool)
    filled = np.full(len(grid.rows), not table.one_of)
    columns = {}
    for column in table.columns:
        cells = grid.cells.get(column.name)
        if cells is None:
            columns[column.name] = blank_column(column, len(grid.rows))
            sound &= not column.required
            continue
        if column.kind == "raw":
            texts = np.array([words.raw_text(value) for value in cells.values], dtype=object)
            codes, distinct = pd.factorize(texts)
            categories = pd.Index(distinct, dtype=object)
            columns[column.name] = pd.Categorical.from_codes(codes[cells.codes], categories)
            continue
        if column.kind in NUMERIC:
            numbers = quantities[column.name]
            numbers.settle(quantities.values(), found)
            values, errors, empty = numbers.numbers, numbers.errors, np.isnan(numbers.numbers)
        else:
            values, errors = _parse_each(cells, column, _parser(column, grid, table, found))
            empty = values == ""
        values[empty] = column.blank
        columns[column.name] = values.astype(column.dtype)[cells.codes]
        wrong = np.zeros(len(values), bool)
        wrong[list(errors)] = True
        _report(column, cells, errors, wrong, empty & ~wrong, grid.rows, found)
        sound &= ~(empty if column.required else wrong)[cells.codes]
        if column.name in table.one_of:
            filled |= (wrong | ~empty)[cells.codes]
    if not filled.all() and set(table.one_of) & set(grid.cells):
        message = f"There is no {' or '.join(table.one_of)}."
        found.problem(message, "Fill one in.", grid.rows[~filled])
    return build_frame(columns | {"row": grid.rows}), sound & filled


def _spelt_out(cells: Cells, column: Column) -> Cells:
    if column.kind == "choice" or not column.synonyms:
        return cells
    values = [
        column.synonyms.get(value.lower().removesuffix("."), value) if type(value) is str else value
        for value in cells.values
    ]
    return Cells(cells.codes, values)


def _parser(
    column: Column, grid: Grid, table: TableSchema, found: Findings
) -> Callable[[Any], object]:
    if column.kind not in ("when", "date"):
        parsers: dict[str, Callable[[Any], object]] = {
            "choice": partial(words.parse_choice, column=column),
            "flag": words.parse_flag,
        }
        return parsers.get(column.kind, partial(words.parse_name, longest=column.longest))
    own = grid.cells[column.name].values
    dated = [cells for name, cells in grid.cells.items() if table[name].kind in ("when", "date")]
    day_first, proof = words.find_order(value for cells in dated for value in cells.values)
    if day_first is not None and (example := next(filter(words.reads_two_ways, own), None)):
        found.note(
            "dates",
            f"In {column.name}, {quoted(example)} is read with the "
            f"{'day' if day_first else 'month'} first, like {quoted(proof)}.",
        )
    if column.name in table.one_of and len(years := words.find_years(own)) > 1:
        found.note(
            "years",
            f"The dates run from {years[0]} to {years[-1]}, but their years are ignored. "
            "All rows count as one year's fish: they are not averaged.",
        )
    return partial(
        words.read_when if column.kind == "when" else words.read_date, day_first=day_first
    )


def _parse_each(
    cells: Cells, column: Column, parse: Callable[[Any], object]
) -> tuple[NDArray[Any], dict[int, words.CellError]]:
    values, errors = np.full(len(cells.values), "", dtype=object), {}
    for place, value in enumerate(cells.values):
        if value != "" and (column.kind in ("text", "choice") or not words.is_missing(value)):
            try:
                values[place] = parse(value)
            except words.CellError as error:
                errors[place] = error.with_traceback(None)
    return values, errors


def _report(
    column: Column,
    cells: Cells,
    errors: dict[int, words.CellError],
    wrong: Mask,
    blank: Mask,
    rows: NDArray[np.int64],
    found: Findings,
) -> None:
    wanted = f"Give {column.expected}."
    if column.required:
        for place in np.flatnonzero(blank).tolist():
            if cells.values[place] != "":  # such as n/a
                errors[place] = words.CellError(cells.values[place], "gives no value", wanted)
                wrong[place], blank[place] = True, False
        if blank.any():
            found.problem(f"The {column.name} column is blank.", wanted, rows[blank[cells.codes]])
    if errors:
        at = wrong[cells.codes]
        codes = cells.codes[at]

        def describe(position: int) -> tuple[str, str]:
            error = errors[int(codes[position])]
            message = f"In the {column.name} column, {quoted(error.value)} {error.cause}."
            return message, error.remedy

        found.problems_by_cause(rows[at], codes, describe, code="bad-cell", key=column.name)


@dataclass
class Reading:
    """A table as far as it could be read. `frame` keeps the rows that have problems."""

    table: TableSchema
    frame: pd.DataFrame
    sound: Mask  # (rows,) those with no problem
    found: Findings
    units: dict[str, str] = field(default_factory=dict)
    header: Header | None = None
    delimiter: str = ""


def read_table(
    source: Any, table: TableSchema, *, label: str = "", progress: Progress | None = None
) -> tuple[pd.DataFrame, list[Note]]:
    """Read a table from a path (CSV or other delimited text, gzip, .xlsx) or a DataFrame.

    Returns the declared columns, with `row` (the row's number in the file, or its place from 1
    in a DataFrame), and notes on whatever was assumed. Raises InputError with every problem.
    `label` names the source in messages; `progress` is called with (done, total).
    """
    reading = inspect_table(source, table, label, progress)
    if reading.found.problems:
        raise InputError(sorted(reading.found.problems, key=lambda problem: problem.row or 0))
    return reading.frame, reading.found.notes


def inspect_table(
    source: Any, table: TableSchema, label: str = "", progress: Progress | None = None
) -> Reading:
    """Read what can be read of a path, a file's bytes, a sheet or a DataFrame. Never raises."""
    is_path = isinstance(source, str | os.PathLike)
    found = Findings(label or (str(source) if is_path else table.name))
    try:
        grid = data_rows(grid_of(source, table, found, progress), table, found)
        if len(grid.rows) > table.most_rows:
            raise too_many_rows(table, found.file)
    except InputError as error:
        found.problems += error.problems
        return empty_reading(table, found)
    if not (len(grid.rows) or table.may_be_empty or found.problems):
        found.problem(
            "The table has no rows.", "Add at least one below the header.", code="no-rows"
        )
    frame, sound = parse_grid(grid, table, found)
    reading = Reading(table, frame, sound, found, grid.header.units, grid.header, grid.delimiter)
    if table.key:
        refuse_repeats(reading, table.key)
    return reading


def rival_sheets(source: Any, table: str) -> list[Sheet]:
    """The sheets in sight, if the source is a workbook of several and none has the table's name."""
    if not isinstance(source, str | os.PathLike):
        return []
    content = read_bytes(Path(source), str(source), capacity.TABLE_BYTES)
    if not is_workbook(content):
        return []
    book = Workbook(content, str(source))
    if len(book.in_sight) < 2 or header_key(table) in map(header_key, book.names):
        return []
    return [book.sheet(name) for name in book.in_sight]


def empty_reading(table: TableSchema, found: Findings) -> Reading:
    columns = {column.name: blank_column(column, 0) for column in table.columns}
    frame = build_frame(columns | {"row": np.zeros(0, np.int64)})
    return Reading(table, frame, np.zeros(0, bool), found)


def group_rows(frame: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.int64]:
    """For each row, a number from 0 that it shares with the rows equal to it in these columns.

    Groups are numbered in the order of their first rows. Names are compared by `name_key`.
    """
    groups, count = np.zeros(len(frame), np.int64), 1
    for name in columns:
        codes, values = pd.factorize(frame[name].to_numpy())
        if values.dtype == object and len(values):
            keys = np.array([name_key(value) for value in values], dtype=object)
            codes = pd.factorize(keys)[0][codes]
        if count * (len(values) + 1) > 2**62:
            groups, count = pd.factorize(groups)[0], len(frame)
        groups, count = groups * (len(values) + 1) + codes + 1, count * (len(values) + 1)
    return pd.factorize(groups)[0].astype(np.int64)


def first_rows(groups: NDArray[np.int64]) -> NDArray[np.int64]:
    """The position of each group's first row, for groups numbered as `group_rows` does."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def spell_key(row: Any, columns: Sequence[str]) -> str:
    """'stock 'Naselle', age '3'': the filled cells of a row."""
    filled = [name for name in columns if row[name] != "" and not pd.isna(row[name])]
    return ", ".join(f"{name} {quoted(row[name])}" for name in filled)


def refuse_repeats(reading: Reading, key: Sequence[str]) -> None:
    places = np.flatnonzero(reading.sound)
    frame = reading.frame.iloc[places]
    groups, rows = group_rows(frame, key), frame["row"].to_numpy()
    first = first_rows(groups)[groups]
    again = np.flatnonzero(first != np.arange(len(frame)))

    def describe(position: int) -> tuple[str, str]:
        place = again[position]
        message = f"Row {rows[first[place]]} already gives {spell_key(frame.iloc[place], key)}."
        return message, "Keep one of the rows, or tell them apart."

    reading.found.problems_by_cause(rows[again], groups[again], describe)
    reading.sound[places[again]] = False


def grid_of(
    source: Any, table: TableSchema, found: Findings, progress: Progress | None = None
) -> Grid:
    """The cells of the declared columns, before they are parsed."""
    if isinstance(source, str | os.PathLike):
        source = read_bytes(Path(source), found.file, capacity.TABLE_BYTES)
    if isinstance(source, bytes):
        source = unpack(source, found.file, capacity.TABLE_BYTES)
        if not is_workbook(source):
            return text_grid(source, table, found, progress)
        source = Workbook(source, found.file).sheet_for(table)
    if isinstance(source, Sheet):
        found.file = source.label
        return source.grid(table, found)
    return frame_grid(source, table, found)
