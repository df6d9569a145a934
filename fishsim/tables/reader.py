"""Reading one declared table from a file, a sheet or a DataFrame."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.notes import Note
from fishsim.tables import capacity
from fishsim.tables.columns import TableSchema
from fishsim.tables.decoding import read_bytes, unpack
from fishsim.tables.delimited import Progress, text_grid
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.grid import Grid, data_rows, frame_grid, too_many_rows
from fishsim.tables.header import Header
from fishsim.tables.parsing import Mask, blank_column, build_frame, parse_grid
from fishsim.tables.workbook import Sheet, Workbook, is_workbook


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
    is_path = isinstance(source, str | os.PathLike)
    reading = inspect_table(
        source, table, label or (str(source) if is_path else table.name), progress
    )
    if reading.found.problems:
        raise InputError(sorted(reading.found.problems, key=lambda problem: problem.row or 0))
    return reading.frame, reading.found.notes


def inspect_table(
    source: Any, table: TableSchema, label: str, progress: Progress | None = None
) -> Reading:
    """Read what can be read of a path, a file's bytes, a sheet or a DataFrame. Never raises."""
    found = Findings(label)
    try:
        grid = data_rows(_grid(source, table, found, progress), table, found)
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


def _grid(source: Any, table: TableSchema, found: Findings, progress: Progress | None) -> Grid:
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
