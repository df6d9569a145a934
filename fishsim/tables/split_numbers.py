"""Numbers that a bare comma has cut in two, in rows that had room for the extra cell.

`2,100` typed in a short row of a CSV file is 2, and 100 in the next column. That is a sound row
too, so it is questioned only where the rest of the two columns speaks against it.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables.columns import NUMERIC, Column, Table
from fishsim.tables.findings import Findings, quoted, spell_rows
from fishsim.tables.grid import Cells
from fishsim.tables.header import Header

HEAD = re.compile(r"\$?[1-9]\d{0,2}")
THOUSANDS = re.compile(r"\d{3}(\.\d+)?")
DECIMALS = re.compile(r"\d{1,3}")


def splittable(header: Header, table: Table) -> dict[int, Column]:
    """The columns of numbers, by place."""
    columns = {place: table[name] for name, place in header.places.items()}
    return {place: each for place, each in columns.items() if each.kind in ("number", "fraction")}


def question_splits(
    cells: dict[int, Cells], rows: NDArray[np.int64], header: Header, table: Table, found: Findings
) -> None:
    declared = {place: table[name] for name, place in header.places.items()}
    for place, column in splittable(header, table).items():
        beside = declared.get(place + 1)
        if place + 1 not in cells or (beside and beside.kind not in NUMERIC):
            continue
        left, right = cells[place], cells[place + 1]
        if column.kind == "number":
            suspect, mark = _thousands(left, right, beside), ""
        elif beside is None:  # 0,3 with its 3 among the remarks
            suspect, mark = left.mask(value == "0" for value in left.values), "."
            suspect &= _matching(right, DECIMALS)
            suspect &= not (_matching(right, DECIMALS) & ~suspect).any()
        else:
            continue
        if suspect.any():
            head, tail = (each.values[each.codes[suspect.argmax()]] for each in (left, right))
            other = beside.name if beside else f"the next column, {quoted(header.cells[place + 1])}"
            readings = (
                f"'{head},{tail}' could be one {column.name}, {head}{mark}{tail}, or {head} in "
                f"{column.name} and {tail} in {other}."
            )
            remedy = f"For the first, write {head}{mark}{tail}. For the second, write {head}.0."
            if beside and tail.startswith("0"):
                found.problem(readings, remedy, rows[suspect])
            else:
                message = f"In {spell_rows(rows[suspect])}, {readings} It is read as the second."
                found.warn("split numbers", f"{message} {remedy}")


def _thousands(left: Cells, right: Cells, beside: Column | None) -> NDArray[np.bool_]:
    suspect = _matching(right, THOUSANDS)
    if suspect.any():
        suspect &= _matching(left, HEAD)
    if not suspect.any():
        return suspect
    heads, tails = _numbers(left), _numbers(right)
    sure = right.mask(value.startswith("0") for value in right.values) & (beside is not None)
    counts_tags = beside is not None and beside.name == "tags"
    if counts_tags:  # a tag stands for at least one fish
        sure |= tails > 2 * heads
    usual, next_usual = heads[~suspect & (heads > 0)], tails[~suspect & (tails > 0)]
    if (next_usual >= 100).any():
        return suspect & sure
    if len(next_usual):
        sure |= (tails > 5 * next_usual.max()) & ((tails > heads) | (not counts_tags))
    if len(usual):
        # Whether the whole number is nearer, as a ratio, to the other rows' than its head is.
        sure |= heads * (1000 * heads + tails) < np.median(usual) ** 2
    elif beside is None:
        return suspect
    return suspect & sure


def _matching(cells: Cells, pattern: re.Pattern[str]) -> NDArray[np.bool_]:
    return cells.mask(pattern.fullmatch(value) is not None for value in cells.values)


def _numbers(cells: Cells) -> NDArray[np.float64]:
    texts = pd.Series([value.lstrip("$") for value in cells.values], dtype=object)
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    return np.clip(numbers, -1e15, 1e15)[cells.codes]
