"""A table's cells before they are parsed. Each distinct value of a column is held once."""

import itertools
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.formats import name_key
from fishsim.tables.columns import NUMERIC, Column, TableSchema
from fishsim.tables.findings import Findings, quoted, refusal
from fishsim.tables.header import Header, header_key, read_header
from fishsim.tables.numbers import read_written
from fishsim.tables.words import is_missing, raw_text

PADDING = " \t\r\n\v\f\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


@dataclass(frozen=True)
class Cells:
    """One column: the cell of each row is `values[codes[row]]`.

    A value is trimmed text ("" for an empty cell) or, from a workbook or a DataFrame, a number
    or a date.
    """

    codes: NDArray[np.int32]  # (rows,)
    values: list[Any]

    def mask(self, of_values: Iterable[bool]) -> NDArray[np.bool_]:
        """Spread one truth for each value over the rows."""
        return np.fromiter(of_values, bool, len(self.values))[self.codes]

    def keep(self, rows: NDArray[np.bool_]) -> "Cells":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells(codes.astype(np.int32), [self.values[code] for code in used.tolist()])


@dataclass(frozen=True)
class Grid:
    """The declared columns that a source has. `delimiter` is "" unless it was a text file."""

    cells: dict[str, Cells]
    rows: NDArray[np.int64]  # (rows,) as the user sees them
    header: Header
    delimiter: str = ""


class Collector:
    """Gathers a column's cells, a block of rows at a time."""

    def __init__(self) -> None:
        self._codes: dict[Hashable, int] = defaultdict(itertools.count().__next__)
        self._blocks = [np.zeros(0, np.int32)]

    def add_text(self, cells: Iterable[Hashable]) -> None:
        self._blocks.append(np.fromiter(map(self._codes.__getitem__, cells), np.int32))

    def add(self, cells: Sequence[Any]) -> None:
        """Add cells of any type."""
        plain = set(map(type, cells)) <= {str, float}
        self.add_text(cells if plain else map(_simplified, cells))

    def cells(self) -> Cells:
        values = [cell.strip(PADDING) if type(cell) is str else cell for cell in self._codes]
        return Cells(np.concatenate(self._blocks), values)


def _simplified(cell: Any) -> Hashable:
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"  # or it would be taken for the number 1 or 0
    if isinstance(cell, int | np.integer):
        return int(cell) if abs(int(cell)) < 10**30 else float("inf")
    if isinstance(cell, float | np.floating | Decimal):
        return float(cell)
    return cell if hasattr(cell, "timetuple") else str(cell)


def make_grid(
    cells: Mapping[int, Cells],
    rows: NDArray[np.int64],
    header: Header,
    table: TableSchema,
    found: Findings,
    delimiter: str = "",
) -> Grid:
    """The grid of a source's columns, which are given by place. Two for one field are joined."""
    columns = {name: cells[place] for name, place in header.places.items()}
    for name, places in header.seconds.items():
        for place in places:
            titles = header.cells[header.places[name]], header.cells[place]
            columns[name] = _joined(columns[name], cells[place], titles, table[name], rows, found)
    return Grid(columns, rows, header, delimiter)


def _joined(
    first: Cells,
    second: Cells,
    titles: tuple[str, str],
    column: Column,
    rows: NDArray[np.int64],
    found: Findings,
) -> Cells:
    """The first column, with its blanks filled from the second. They must agree elsewhere."""

    def given(cells: Cells) -> NDArray[np.bool_]:
        is_name = column.kind == "text"
        return cells.mask(v != "" and (is_name or not is_missing(v)) for v in cells.values)

    # Files that were joined end to end repeat their header.
    extra = given(second) & second.mask(value != titles[1] for value in second.values)
    both = np.flatnonzero(given(first) & extra)
    pairs = first.codes[both].astype(np.int64) * len(second.values) + second.codes[both]
    differ = [
        pair
        for pair in pd.unique(pairs).tolist()
        if not _agree(
            first.values[pair // len(second.values)],
            second.values[pair % len(second.values)],
            column,
        )
    ]
    named = " and ".join(map(quoted, titles))
    if not differ:
        found.note("joined columns", f"The columns {named} are read as one, {column.name}.")
        codes = np.where(extra & ~given(first), second.codes + len(first.values), first.codes)
        return Cells(codes.astype(np.int32), first.values + second.values).keep(
            np.ones(len(rows), bool)
        )
    if column.kind == "text" and header_key(titles[0]) != header_key(titles[1]):
        # Other names for a column of names are loose: a stock's `river` need not be its name.
        message = (
            f"The columns {named} differ. The first is the {column.name}; the second is not used."
        )
        found.note("ignored columns", message)
        return first
    at = both[np.isin(pairs, differ)]
    one, other = (quoted(cells.values[cells.codes[at[0]]]) for cells in (first, second))
    message = f"There are two '{column.name}' columns, {named}, and they differ: {one} and {other}."
    found.problem(message, "Remove or rename one, or make them agree.", rows[at])
    return first


def _agree(one: Any, other: Any, column: Column) -> bool:
    if name_key(raw_text(one)) == name_key(raw_text(other)):
        return True
    try:
        return column.kind in NUMERIC and read_written(one).under(".") == read_written(other).under(
            "."
        )
    except ValueError:
        return False


def too_many_rows(table: TableSchema, label: str) -> Exception:
    message = f"It has more than the limit of {table.most_rows:,} rows."
    return refusal(label, message, "Leave out or pool some of them.")


def frame_grid(source: Any, table: TableSchema, found: Findings) -> Grid:
    """The cells of a DataFrame, a list of dicts or a dict of lists. Rows count from 1."""
    frame = source if isinstance(source, pd.DataFrame) else _as_frame(source, found.file)
    if len(frame) > table.most_rows:
        raise too_many_rows(table, found.file)
    if frame.shape == (0, 0):
        frame = pd.DataFrame(columns=table.names)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = read_header(list(frame.columns), table, found, None)
    cells = {}
    for place in itertools.chain(*header.all_places.values()):
        column, collector = frame.iloc[:, place], Collector()
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
            codes, numbers = pd.factorize(column.to_numpy(), use_na_sentinel=False)
            values = [number if number == number else "" for number in numbers.tolist()]
            cells[place] = Cells(codes.astype(np.int32), values)
        else:
            collector.add(np.where(column.isna(), "", column.to_numpy(object)).tolist())
            cells[place] = collector.cells()
    return make_grid(cells, np.arange(1, len(frame) + 1, dtype=np.int64), header, table, found)


def _as_frame(source: Any, label: str) -> pd.DataFrame:
    remedy = "Give a DataFrame, a list of dicts or a dict of equally long lists."
    try:
        if isinstance(source, Mapping):
            return pd.DataFrame(dict(source), dtype=object)
        rows = list(source)
        if all(isinstance(row, Mapping) for row in rows):
            return pd.DataFrame([dict(row) for row in rows], dtype=object)
    except (TypeError, ValueError):
        pass
    raise refusal(label, f"This {type(source).__name__} is not a table.", remedy)


def data_rows(grid: Grid, table: TableSchema, found: Findings) -> Grid:
    """Drop empty rows, comments, repeats of the header and a last row of totals."""
    filled = {
        name: cells.mask(value != "" for value in cells.values)
        for name, cells in grid.cells.items()
    }
    counts = sum(filled.values(), np.zeros(len(grid.rows), np.int32))
    keep = counts > 0
    if keep.any():
        needed = [c.name for c in table.columns if c.required and c.kind != "raw"]
        needed = [name for name in needed if name in filled]
        _drop_remarks(grid, keep, (counts == 1) & filled[_first(grid)], len(needed) > 2, found)
        _drop_repeated_headers(grid, keep)
    if keep.any():
        last, first = np.flatnonzero(keep)[-1], grid.cells[_first(grid)]
        label = str(first.values[first.codes[last]])
        is_name = table[_first(grid)].kind in ("text", "raw")
        if TOTAL.fullmatch(label) and not (is_name and all(filled[name][last] for name in needed)):
            keep[last] = False
            found.note("totals", f"Row {grid.rows[last]}, {quoted(label)}, is left out as a total.")
    if keep.all():
        return grid
    kept = {name: cells.keep(keep) for name, cells in grid.cells.items()}
    return Grid(kept, grid.rows[keep], grid.header, grid.delimiter)


def _first(grid: Grid) -> str:
    return min(grid.cells, key=grid.header.places.__getitem__)


def _drop_remarks(
    grid: Grid, keep: NDArray[np.bool_], alone: NDArray[np.bool_], refuse: bool, found: Findings
) -> None:
    """A first cell alone in its row is a comment if it starts with '# '.

    Any other is reported once, if `refuse`, and not once for each column that it leaves blank.
    """
    if not alone.any():
        return
    first = grid.cells[_first(grid)]
    comments = alone & first.mask(str(value).startswith("# ") for value in first.values)
    keep &= ~comments
    if refuse and (strays := alone & ~comments).any():
        message = f"The row holds only {quoted(first.values[first.codes[strays][0]])}."
        remedy = "Fill it in, delete it, or start it with '# ' to make it a comment."
        found.problem(message, remedy, grid.rows[strays])
        keep &= ~strays


def _drop_repeated_headers(grid: Grid, keep: NDArray[np.bool_]) -> None:
    """Files that were joined end to end have a header for each."""
    repeats = np.flatnonzero(keep)
    for name, cells in sorted(grid.cells.items(), key=lambda item: len(item[1].values)):
        codes, key = cells.codes[repeats], header_key(name)
        same = [code for code in pd.unique(codes) if header_key(cells.values[code]) == key]
        repeats = repeats[np.isin(codes, same)]
    if len(grid.cells) > 1:
        keep[repeats] = False
