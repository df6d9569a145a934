"""Telling a table's data from what people put among it: gaps, remarks, totals and headers."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables.columns import Table
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.grid import Grid
from fishsim.tables.header import header_key

TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


def data_rows(grid: Grid, table: Table, found: Findings) -> Grid:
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
