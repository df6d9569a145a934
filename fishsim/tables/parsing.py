"""From a grid of cells to typed columns. Each distinct value is parsed once."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables.columns import NUMERIC, Column, TableSchema
from fishsim.tables.dates import find_order, find_years, read_date, read_when, reads_two_ways
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.grid import Cells, Grid
from fishsim.tables.numbers import Quantities
from fishsim.tables.words import (
    CellError,
    is_missing,
    parse_choice,
    parse_flag,
    parse_name,
    raw_text,
)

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
            texts = np.array([raw_text(value) for value in cells.values], dtype=object)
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
            "choice": partial(parse_choice, column=column),
            "flag": parse_flag,
        }
        return parsers.get(column.kind, partial(parse_name, longest=column.longest))
    own = grid.cells[column.name].values
    dated = [cells for name, cells in grid.cells.items() if table[name].kind in ("when", "date")]
    day_first, proof = find_order(value for cells in dated for value in cells.values)
    if day_first is not None and (example := next(filter(reads_two_ways, own), None)):
        found.note(
            "dates",
            f"In {column.name}, {quoted(example)} is read with the "
            f"{'day' if day_first else 'month'} first, like {quoted(proof)}.",
        )
    if column.name in table.one_of and len(years := find_years(own)) > 1:
        found.note(
            "years",
            f"The dates run from {years[0]} to {years[-1]}, but their years are ignored. "
            "All rows count as one year's fish: they are not averaged.",
        )
    return partial(read_when if column.kind == "when" else read_date, day_first=day_first)


def _parse_each(
    cells: Cells, column: Column, parse: Callable[[Any], object]
) -> tuple[NDArray[Any], dict[int, CellError]]:
    values, errors = np.full(len(cells.values), "", dtype=object), {}
    for place, value in enumerate(cells.values):
        if value != "" and (column.kind in ("text", "choice") or not is_missing(value)):
            try:
                values[place] = parse(value)
            except CellError as error:
                errors[place] = error.with_traceback(None)
    return values, errors


def _report(
    column: Column,
    cells: Cells,
    errors: dict[int, CellError],
    wrong: Mask,
    blank: Mask,
    rows: NDArray[np.int64],
    found: Findings,
) -> None:
    wanted = f"Give {column.expected}."
    if column.required:
        for place in np.flatnonzero(blank).tolist():
            if cells.values[place] != "":  # such as n/a
                errors[place] = CellError(cells.values[place], "gives no value", wanted)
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
