"""A table on a sheet, read as its user sees it: merged cells filled, and what is hidden told."""

import re
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from fishsim.formats import listing
from fishsim.tables import capacity
from fishsim.tables.columns import TableSchema
from fishsim.tables.decoding import BLOCK
from fishsim.tables.findings import Findings, quoted, refusal, spell_rows
from fishsim.tables.grid import TOTAL, Collector, Grid, make_grid
from fishsim.tables.header import (
    WIDEST_SEARCH,
    Header,
    find_header,
    no_header,
    read_header,
    whole_header,
)

Place = tuple[int, int]  # row and column, from 0
OVERLAP = 50_000  # between blocks: more than the XML of the longest formula
FILLED = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^<>]{0,500}+(?<!/)>(?!</)""")
UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>| (?![^<>]{0,500}\br=))")  # a cell that follows the last
ROW_NUMBER = re.compile(rb"""row[^<>]{0,500}?\sr=["'](\d+)""")
MAY_COMPUTE = re.compile(rb"""[<:]f[ />]|t=["']e["']""")
# A cell that has a formula or is an error: its attributes, its formula, and its stored value.
COMPUTED = re.compile(
    rb"""<(?:\w+:)?c((?=[^<>]{0,500}\st=["']e["']|[^<>]{0,500}+>\s*+<(?:\w+:)?f\b)"""
    rb"(?:\s[^<>]{0,500}+)?)>\s*+"
    rb"(<(?:\w+:)?f\b[^<>]{0,500}+>(?:[^<]*+</(?:\w+:)?f>)?)?\s*+"
    rb"(<(?:\w+:)?v\b[^<>]{0,50}+>(?:([^<]*+)</(?:\w+:)?v>)?)?\s*+</"
)
ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]{1,3})([1-9]\d{0,6})["']""")
TYPE = re.compile(rb"""\st=["'](\w+)""")
HIDDEN = re.compile(
    rb"""<(?:\w+:)?(row|col)(?=[^<>]{0,500}\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0["']))"""
    rb"([^<>]{0,500})>"
)
EXTENT = re.compile(rb"""\s(?:r|min|max)=["'](\d{1,7})["']""")
NO_VALUE = "(a formula that was never calculated)"
CALCULATE = "Open the workbook in Excel, enable editing and save it, or type in the values."


@dataclass
class Scan:
    """What a sheet's XML tells and Calamine does not: formulas with no result, and hidden cells."""

    errors: dict[Place, str] = field(default_factory=dict)  # such as #DIV/0!
    uncalculated: set[Place] = field(default_factory=set)
    doubtful: set[Place] = field(default_factory=set)  # formulas whose 0 may be no result
    has_results: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[range] = field(default_factory=set)


def scan_sheet(file: IO[bytes], label: str, *, is_calculated: bool) -> Scan:
    """Refuses a sheet too wide and long to lay out.

    A program that cannot calculate stores nothing for a formula, or 0, and asks that the workbook
    be calculated on opening. It may have been given the results, though. So in such a workbook
    a 0 counts as no result unless another formula of its column has one.
    """
    scan, height, width, tail = Scan(), 0, 0, b""
    zeros: set[Place] = set()
    with_results: set[int] = set()
    while block := file.read(BLOCK):
        text, tail = tail + block, block[-OVERLAP:]
        if filled := FILLED.findall(text):
            width = max(width, *map(column_number, {cell[0] for cell in filled}))
            height = max(height, *map(int, {cell[1] for cell in filled}))
        if UNPLACED.search(text):
            width = max(width, *(row.count(b"c>") for row in text.split(b"row>")))
            height = max(height, 1, *map(int, ROW_NUMBER.findall(text)))
        if height * width > capacity.SHEET_CELLS:
            message = (
                f"Its values reach row {height:,} and column {width:,}, which is past "
                f"the limit of {capacity.SHEET_CELLS:,} cells."
            )
            raise refusal(
                label, message, "Delete stray cells far from the table, or save it as CSV."
            )
        if any(mark in text for mark in (b"hidden=", b' ht="0"', b' width="0"')):
            _add_hidden(text, scan)
        for attributes, formula, stored, value in (
            COMPUTED.findall(text) if MAY_COMPUTE.search(text) else ()
        ):
            kind = found[1] if (found := TYPE.search(attributes)) else b"n"
            # A formula whose result is empty text is stored as text, with an empty value.
            is_empty = not value and not (kind == b"str" and stored and is_calculated)
            if not (address := ADDRESS.search(attributes)):
                if is_empty or kind == b"e":
                    message = "A formula in it has failed, or was never calculated."
                    raise refusal(label, message, "Open the workbook in Excel and save it.")
                continue
            place = int(address[2]) - 1, column_number(address[1]) - 1
            if kind == b"e" and value:
                scan.errors[place] = value.decode(errors="replace")
            elif formula and is_empty:
                scan.uncalculated.add(place)
            elif value in (b"0", b"0.0") and not is_calculated:
                zeros.add(place)
            else:
                with_results.add(place[1])
    scan.doubtful = {place for place in zeros if place[1] in with_results}
    scan.uncalculated |= zeros - scan.doubtful
    scan.has_results = bool(with_results)
    return scan


def _add_hidden(text: bytes, scan: Scan) -> None:
    for kind, attributes in HIDDEN.findall(text):
        if numbers := [int(number) for number in EXTENT.findall(attributes)]:
            if kind == b"row":
                scan.hidden_rows.add(numbers[0] - 1)
            else:
                scan.hidden_columns.add(range(min(numbers) - 1, max(numbers)))


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:9].upper()[::-1]))


def cell_name(row: int, column: int) -> str:
    """'E2', for row 1 and column 4."""
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


@dataclass(frozen=True)
class SheetContent:
    rows: list[list[Any]]  # from A1, with "" for an empty cell
    merged: list[tuple[Place, Place]]  # each range's first and last cell
    scan: Scan
    is_hidden: bool
    may_be_stale: bool  # it has formulas, and was saved with calculation turned off


def sheet_grid(sheet: SheetContent, table: TableSchema, found: Findings) -> Grid:
    rows = sheet.rows
    top = [row[:WIDEST_SEARCH] for row in rows[: capacity.ROWS_ABOVE_HEADER + 2]]
    above, named = find_header(top[: capacity.ROWS_ABOVE_HEADER + 1], table)
    if not named and table.may_be_empty and not rows:
        rows = [table.names]
    elif not named:
        raise no_header(top, table, found.file)
    names, above = whole_header(rows[: above + 2], above, table, found)
    header = read_header(names, table, found, above + 1)
    used = {place: name for name, places in header.all_places.items() for place in places}
    _fill_merged(sheet, above, used, table, found)
    _check_formulas(sheet, above, used, found)
    _note_hidden(sheet, above, used, found)
    _note_nameless(rows[above + 1 :], header, found)
    cells = {}
    for place in used:
        collector = Collector()
        collector.add([row[place] for row in rows[above + 1 :]])
        cells[place] = collector.cells()
    numbers = np.arange(above + 2, len(rows) + 1, dtype=np.int64)
    return make_grid(cells, numbers, header, table, found)


def _fill_merged(
    sheet: SheetContent, above: int, used: dict[int, str], table: TableSchema, found: Findings
) -> None:
    """Give each row that has a value of its own the value of the merged cell that covers it."""
    rows, columns = sheet.rows, {place: table[name] for place, name in used.items()}
    filled, passed = [], []
    ranges = [
        (range(top, min(bottom + 1, len(rows))), range(left, right + 1))
        for (top, left), (bottom, right) in sheet.merged
        if above < top < len(rows) and left < len(rows[top])
    ]
    if not ranges or sum(len(down) for down, _ in ranges) > len(rows) * len(rows[0]):
        return  # ranges that overlap are no sheet's
    has_values = [any(row[place] != "" for place in used) for row in rows]
    for down, across in ranges:
        top, left = down[0], across[0]
        value, covered = rows[top][left], [place for place in sorted(used) if place in across]
        is_remark = len(covered) == len(used) > 1 or str(value).startswith("# ")
        if value == "" or is_remark or TOTAL.fullmatch(str(value)):
            continue
        name = f"{cell_name(top, left)}:{cell_name(down[-1], across[-1])}"
        for place in covered:
            column = columns[place]
            cells = [row for row in down if has_values[row] and (row, place) != (top, left)]
            if not (cells := [row for row in cells if rows[row][place] != value]):
                continue
            if column.adds_up and column.required and place == left:
                message = (
                    f"The {column.name} {quoted(value)} is merged over {name}, so it could be "
                    "each row's own or their total."
                )
                found.problem(message, "Unmerge it, and give each row its number.", [top + 1])
            elif column.adds_up or column.kind != columns.get(left, columns[covered[0]]).kind:
                passed.append(name)
                continue
            for row in cells:
                rows[row][place] = value
            filled.append(f"{quoted(value)} in {name}")
    if filled:
        found.note(
            "merged cells", f"A merged cell counts in all that it covers: {listing(filled)}."
        )
    if passed:
        message = (
            f"Only the first cell of {listing(passed)} has the merged value; the rest are blank."
        )
        found.note("merged cells", message)


def _check_formulas(sheet: SheetContent, above: int, used: dict[int, str], found: Findings) -> None:
    """Report formulas with no result, and empty their rows so that nothing else is said of them."""

    def in_table(places: set[Place]) -> list[Place]:
        return sorted(place for place in places if place[0] > above and place[1] in used)

    lacking: dict[int, list[int]] = {}
    for row, column in in_table(sheet.scan.uncalculated):
        lacking.setdefault(column, []).append(row + 1)
        sheet.rows[row] = [""] * len(sheet.rows[row])
    for column, rows in lacking.items():
        message = (
            f"In the {used[column]} column, cell {cell_name(rows[0] - 1, column)} holds a formula "
            "that was never calculated."
        )
        found.problem(message, CALCULATE, rows)
    if doubtful := [cell_name(*place) for place in in_table(sheet.scan.doubtful)]:
        message = f"The formulas in {listing(doubtful)} are read as 0, but may not be calculated."
        found.warn("formulas", f"{message} {CALCULATE}")
    if sheet.may_be_stale:
        message = "It was saved with calculation turned off, so its formulas may be out of date."
        found.warn("formulas", f"{message} In Excel, press F9 and save it.")


def _note_hidden(sheet: SheetContent, above: int, used: dict[int, str], found: Findings) -> None:
    scan, cells = sheet.scan, sheet.rows
    rows = [
        row + 1
        for row in sorted(scan.hidden_rows)
        if above < row < len(cells) and any(cells[row][place] != "" for place in used)
    ]
    columns = [
        name
        for place, name in used.items()
        if any(place in hidden for hidden in scan.hidden_columns)
        and any(row[place] != "" for row in cells[above + 1 :])
    ]
    parts = ["the whole sheet"] * sheet.is_hidden + [spell_rows(rows)] * bool(rows)
    parts += [f"the {name} column" for name in columns]
    if parts:
        message = f"What is hidden or filtered out is read with the rest: {'; '.join(parts)}."
        found.warn("hidden cells", f"{message} To leave it out, delete it.")


def _note_nameless(body: list[list[Any]], header: Header, found: Findings) -> None:
    """A column of numbers among the table's own has probably lost its heading."""
    for place in header.nameless:
        if any(type(row[place]) in (int, float) for row in body):
            letter = cell_name(0, place)[:-1]
            found.note("ignored columns", f"Column {letter} has no name, and is not used.")
