"""A table's cells before they are parsed. Each distinct value of a column is held once."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables.columns import Table
from fishsim.tables.findings import Findings, refusal
from fishsim.tables.header import Header, read_header

PADDING = " \t\r\n\v\f\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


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


def too_many_rows(table: Table, label: str) -> Exception:
    message = f"It has more than the limit of {table.most_rows:,} rows."
    return refusal(label, message, "Leave out or pool some of them.")


def frame_grid(source: Any, table: Table, found: Findings) -> Grid:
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
    for name, place in header.places.items():
        column, collector = frame.iloc[:, place], Collector()
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
            codes, numbers = pd.factorize(column.to_numpy(), use_na_sentinel=False)
            values = [number if number == number else "" for number in numbers.tolist()]
            cells[name] = Cells(codes.astype(np.int32), values)
        else:
            collector.add(np.where(column.isna(), "", column.to_numpy(object)).tolist())
            cells[name] = collector.cells()
    return Grid(cells, np.arange(1, len(frame) + 1, dtype=np.int64), header)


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
