"""A table on a sheet, read as its user sees it: merged cells filled, and what is hidden told."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsim.errors import listing
from fishsim.tables import capacity
from fishsim.tables.columns import Table
from fishsim.tables.findings import Findings, quoted, spell_rows
from fishsim.tables.grid import Collector, Grid, make_grid
from fishsim.tables.header import WIDEST_SEARCH, Header, find_header, no_header, read_header
from fishsim.tables.rows import TOTAL
from fishsim.tables.sheet_xml import Place, Scan, cell_name
from fishsim.tables.two_row_header import whole_header

NO_VALUE = "(a formula that was never calculated)"
CALCULATE = "Open the workbook in Excel, enable editing and save it, or type in the values."


@dataclass(frozen=True)
class SheetContent:
    rows: list[list[Any]]  # from A1, with "" for an empty cell
    merged: list[tuple[Place, Place]]  # each range's first and last cell
    scan: Scan
    is_hidden: bool
    may_be_stale: bool  # it has formulas, and was saved with calculation turned off


def sheet_grid(sheet: SheetContent, table: Table, found: Findings) -> Grid:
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
    sheet: SheetContent, above: int, used: dict[int, str], table: Table, found: Findings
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
