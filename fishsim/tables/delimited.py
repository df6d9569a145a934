"""The cells of a text table, separated by commas, semicolons, tabs or bars."""

import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.tables import capacity
from fishsim.tables.columns import NUMERIC, Column, TableSchema
from fishsim.tables.decoding import check_line_length, count_lines, find_encoding
from fishsim.tables.findings import Findings, quoted, refusal, spell_rows
from fishsim.tables.grid import Cells, Collector, Grid, make_grid, too_many_rows
from fishsim.tables.header import (
    WIDEST_SEARCH,
    Header,
    find_header,
    no_header,
    read_header,
    whole_header,
)

HEAD = re.compile(r"\$?[1-9]\d{0,2}")
THOUSANDS = re.compile(r"\d{3}(\.\d+)?")
DECIMALS = re.compile(r"\d{1,3}")
Progress = Callable[[float, float], None]
# On a tie the first wins, so that a table of one column keeps its decimal commas.
DELIMITERS = ("\t", ",", ";", "|")
# Small blocks stay in the processor's cache and are freed before the garbage collector runs.
BLOCK_ROWS = 500
BLOCKS_A_REPORT = 40
SPLIT_NUMBER = re.compile(r"\$?(\d{1,3},\d{3}(\.\d+)?|0,\d+)")


def _splittable(header: Header, table: TableSchema) -> dict[int, Column]:
    """The columns of numbers, by place."""
    columns = {place: table[name] for name, place in header.places.items()}
    return {place: each for place, each in columns.items() if each.kind in ("number", "fraction")}


def _question_splits(
    cells: dict[int, Cells],
    rows: NDArray[np.int64],
    header: Header,
    table: TableSchema,
    found: Findings,
) -> None:
    """Report numbers that a bare comma has cut in two, in rows that had room for the extra cell.

    `2,100` typed in a short row of a CSV file is 2, and 100 in the next column. That is a sound row
    too, so it is questioned only where the rest of the two columns speaks against it.
    """
    declared = {place: table[name] for name, place in header.places.items()}
    for place, column in _splittable(header, table).items():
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


def text_grid(
    content: bytes, table: TableSchema, found: Findings, progress: Progress | None
) -> Grid:
    """The cells of the declared columns. Rows are numbered as a spreadsheet would show them."""
    encoding = find_encoding(content, found.file)
    if encoding.startswith(("utf-8", "cp")) and b"\r\r\n" in content[: capacity.LINE_BYTES]:
        content = content.replace(b"\r\r\n", b"\r\n")  # line ends converted twice
    lines = count_lines(content)
    # Empty rows are dropped later, so a small table may have a sheet's worth of them.
    if lines > max(table.most_rows, 2**20) + 2 * capacity.ROWS_ABOVE_HEADER:
        raise too_many_rows(table, found.file)
    check_line_length(content, found.file)
    delimiter, names, above = _find_layout(content, encoding, table, found)
    buffer = io.BytesIO(content)
    text = _decoded(buffer, encoding)
    records = _records(text, delimiter)
    next(islice(records, above, None))
    most_cells = max(len(names) * lines, content.count(ord(delimiter)))
    if len(names) > capacity.COLUMNS or most_cells > capacity.CELLS:
        message = (
            f"It is past the limit of {capacity.COLUMNS:,} columns or {capacity.CELLS:,} cells."
        )
        raise refusal(found.file, message, "Leave out the columns that are not needed.")
    header = read_header(names, table, found, above + 1)
    numeric = list(_splittable(header, table)) if delimiter == "," else []
    places = set(chain(*header.all_places.values()))
    if not table.has_other_columns:  # where half of a number may have landed
        places |= {place + 1 for place in numeric if place + 1 < len(names)}
    collectors = {place: Collector() for place in places}
    last_row = above + 1
    overlong: dict[int, list[str]] = {}
    for count, block in enumerate(_blocks(records, last_row, found.file)):
        if set(map(len, block)) != {len(names)}:
            _square(block, len(names), numeric, last_row + 1, overlong)
        for place, collector in collectors.items():
            collector.add_text(map(itemgetter(place), block))
        last_row += len(block)
        if progress and count % BLOCKS_A_REPORT == 0:
            progress(buffer.tell(), len(content))
    if progress:
        progress(len(content), len(content))
    if overlong:
        first = delimiter.join(next(iter(overlong.values())))
        message = f"The row {quoted(first)} has more cells than the header's {len(names)}."
        remedy = f"Put quotes round any value that holds {delimiter!r}, or name the extra column."
        found.problem(message, remedy, list(overlong))
    cells = {place: collector.cells() for place, collector in collectors.items()}
    rows = np.arange(above + 2, last_row + 1, dtype=np.int64)
    if numeric:
        _question_splits(cells, rows, header, table, found)
    grid = make_grid(cells, rows, header, table, found, delimiter)
    if encoding == "cp1252":
        values = (value for column in grid.cells.values() for value in column.values)
        if example := next((value for value in values if not value.isascii()), None):
            message = f"It is not UTF-8, so it was read as Windows-1252, as in {quoted(example)}."
            found.note("encoding", message)
    return grid


def _decoded(buffer: io.BytesIO, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(buffer, encoding=encoding, newline="")


def _records(text: io.TextIOWrapper, delimiter: str) -> Iterator[list[str]]:
    # The csv module takes an unclosed quote to end with the file, and its strict mode refuses a
    # space after a closing quote. So watch for a record that asks for a line beyond the last.
    ended: list[bool] = []
    lines = chain(text, iter(lambda: ended.append(True), None))
    for record in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        if ended:
            raise csv.Error("the text ends inside quotes")
        yield record


def _blocks(records: Iterator[list[str]], row: int, label: str) -> Iterator[list[list[str]]]:
    while True:
        block: list[list[str]] = []
        try:
            block.extend(islice(records, BLOCK_ROWS))
        except csv.Error:
            message = 'A quotation mark (") opens here and is not closed, or a cell is too long.'
            raise refusal(label, message, "Close or remove it.", row + len(block) + 1) from None
        if not block:
            return
        row += len(block)
        yield block


def _square(
    block: list[list[str]],
    width: int,
    numeric: list[int],
    first_row: int,
    overlong: dict[int, list[str]],
) -> None:
    """Pad short rows. Empty those that spill past the header, as their cells may have slipped.

    A row may end in spare delimiters. But where the rows around it do not, digits on both sides
    of the delimiter after a `numeric` column are taken for one number with a bare comma.
    """
    empty = [""] * width
    if width not in map(len, block):
        numeric = []
    for place, record in enumerate(block):
        if not record:
            block[place] = empty
        elif len(record) < width:
            record += empty[len(record) :]
        elif len(record) > width and (
            "".join(record[width:]).strip()
            or any(SPLIT_NUMBER.fullmatch(",".join(record[at : at + 2])) for at in numeric)
        ):
            if not record[0].startswith("# "):
                overlong[first_row + place] = [] if overlong else record
            block[place] = empty


def _find_layout(
    content: bytes, encoding: str, table: TableSchema, found: Findings
) -> tuple[str, list[object], int]:
    """The delimiter under which a row names the most columns, the header's cells, and how many
    rows are above its last."""
    best, tops = (0, "", 0), {}
    for delimiter in DELIMITERS:
        top: list[list[str]] = []
        records = _records(_decoded(io.BytesIO(content), encoding), delimiter)
        with contextlib.suppress(csv.Error):
            top.extend(
                record[:WIDEST_SEARCH] for record in islice(records, capacity.ROWS_ABOVE_HEADER + 1)
            )
        above, named = find_header(top, table)
        tops[delimiter] = top
        if named > best[0]:
            best = named, delimiter, above
    named, delimiter, above = best
    if not named:
        raise no_header(tops[","], table, found.file)
    top = []
    with contextlib.suppress(csv.Error):
        top.extend(islice(_records(_decoded(io.BytesIO(content), encoding), delimiter), above + 2))
    return delimiter, *whole_header(top, above, table, found)
