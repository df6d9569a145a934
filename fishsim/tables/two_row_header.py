"""Headers on two rows: a name split over them, a heading over several columns, or units."""

import re
from collections.abc import Sequence

from fishsim.tables.columns import NUMERIC, Table
from fishsim.tables.findings import Findings
from fishsim.tables.header import WIDEST_SEARCH, match_name, names_by_key
from fishsim.tables.words import is_missing

Row = Sequence[object]
ASIDE = re.compile(r"[(\[].*[)\]]")


def whole_header(
    rows: Sequence[Row], main: int, table: Table, found: Findings
) -> tuple[list[object], int]:
    """The header's cells and the place of its last row, given the row that names most columns.

    The row below or above is joined to that one if together they give more names or units.
    """
    best, last, first = list(rows[main]), main, main
    for upper in (main, main - 1):
        if upper >= 0 and upper + 1 < len(rows) and len(best) <= WIDEST_SEARCH:
            joined = _joined(rows[upper], rows[upper + 1], table, main_is_upper=upper == main)
            if _told(joined, table) > _told(best, table):
                best, first, last = list(joined), upper, upper + 1
    if last > first:
        found.note("header", f"Rows {first + 1} and {last + 1} are read together as the header.")
    return best, last


def _told(cells: Row, table: Table) -> int:
    """How many of the table's columns, and units of its numbers, the cells give."""
    names = names_by_key(table)
    matches = {match for cell in cells if (match := match_name(cell, names))[0]}
    with_units = {name for name, unit in matches if unit and table[name].kind in NUMERIC}
    return len({name for name, _ in matches}) + len(with_units)


def _joined(upper: Row, lower: Row, table: Table, *, main_is_upper: bool) -> list[str]:
    """The two rows as one. Empty if the lower is the first row of data."""
    names, cells, heading = names_by_key(table), [], ""
    for place in range(min(max(len(upper), len(lower)), WIDEST_SEARCH)):
        top, bottom = (
            str(row[place]).strip() if place < len(row) else "" for row in (upper, lower)
        )
        bottom = "" if is_missing(bottom) and main_is_upper else bottom  # "-" for no unit
        heading = top or heading  # one that is merged over several columns stands in the first
        own, other = (top, bottom) if main_is_upper else (bottom, top)
        forms = [f"{top} ({bottom})", f"{bottom} ({top})"] if top and bottom else []
        # A heading is shared with the columns to its right, but a unit is not.
        if bottom and (top or heading[:1].isalpha()):
            forms = [f"{heading} {bottom}", f"{bottom} {heading}", *forms]
        forms += [bottom] if main_is_upper else []
        name = next((form for form in forms if match_name(form, names)[0]), "")
        if main_is_upper and bottom:
            is_value = not name and match_name(top, names)[0] and not ASIDE.fullmatch(bottom)
            if is_value or not re.search(r"[^\W\d]|[%$]", bottom):
                return []
        if name and match_name(name, names)[1] == "%" != match_name(own, names)[1]:
            name = f"% {match_name(name, names)[0]}"  # it may only say how the cells are shown
        cells.append(name or own or other)
    return cells
