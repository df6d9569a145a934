"""Finding the header among a file's first rows, and the declared columns in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.tables.columns import NUMERIC, TableSchema
from fishsim.tables.findings import Findings, quoted, refusal
from fishsim.tables.words import is_missing

WIDEST_SEARCH = 1000  # the cells of a row that are tried as column names
UNIT = re.compile(
    r"(.+?)\s*(?:[(\[]\s*(%|percent|fraction|\$|usd|cad|mm|cm|in|inches|kg|lbs?|g|fish|years?)"
    r"\s*[)\]]|(%))",
    re.IGNORECASE,
)
UNIT_SYNONYMS = {"percent": "%", "inches": "in", "lbs": "lb"}
REMARKS = re.compile(r"(notes?|comments?|remarks?|sources?|description|row|x|unnamed\d+)?")
Row = Sequence[object]
ASIDE = re.compile(r"[(\[].*[)\]]")


def header_key(text: object) -> str:
    """The form in which headers are compared: letters and digits only, in lower case."""
    return re.sub(r"[\W_]+", "", str(text)[:200]).casefold()


@dataclass(frozen=True)
class Header:
    """Where each declared column is, and any unit given beside its name: 'min_length (cm)'."""

    places: dict[str, int]
    units: dict[str, str]
    cells: tuple[str, ...] = ()  # as they were typed
    row: int | None = None
    seconds: dict[str, list[int]] = field(default_factory=dict)  # more columns for the same field

    @property
    def all_places(self) -> dict[str, list[int]]:
        return {name: [place, *self.seconds.get(name, ())] for name, place in self.places.items()}

    def percent_is_loose(self, name: str) -> bool:
        """Whether the column is headed '% rate', which people put over 0.3 as well as over 30."""
        return self.cells[self.places[name]].startswith("%")

    @property
    def nameless(self) -> list[int]:
        """The columns with no name that follow a declared one."""
        after = sorted(place + 1 for place in self.places.values())
        return [place for place in after if place < len(self.cells) and not self.cells[place]]


def find_header(rows: Sequence[Sequence[object]], table: TableSchema) -> tuple[int, int]:
    """The first of the rows that name the most of the table's columns, and how many it names."""
    names = names_by_key(table)
    counts = [len({match_name(cell, names)[0] for cell in row if cell} - {""}) for row in rows]
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def no_header(rows: Sequence[Sequence[object]], table: TableSchema, label: str) -> InputError:
    """The error for a file in which no row names any of the table's columns."""
    wanted = [column.name for column in table.columns if column.required] + [*table.one_of[:1]]
    remedy = f"Start it with a row of column names: {listing(wanted or table.names, 12)}."
    for number, row in enumerate(rows, 1):
        if filled := [str(cell) for cell in row if str(cell).strip()]:
            message = f"No row names the columns; the first reads {quoted(', '.join(filled))}."
            return refusal(label, message, remedy, number, "no-header")
    return refusal(label, "It is empty.", remedy, code="no-header")


def read_header(
    cells: Sequence[object], table: TableSchema, found: Findings, row: int | None
) -> Header:
    """Match a header's cells to the declared columns, reporting those missing or left over."""
    names, rows = names_by_key(table), [row] if row else []
    own = {header_key(name) for name in table.names}
    header, others = Header({}, {}, tuple(str(cell).strip() for cell in cells), row), []
    # A column under its own name is preferred to one under an alias.
    for place, cell in sorted(enumerate(cells), key=lambda at: header_key(at[1]) not in own):
        name, unit = match_name(cell, names)
        if name and name not in header.places:
            header.places[name], header.units[name] = place, unit
        elif name and _same_unit(unit, header.units[name]):
            header.seconds.setdefault(name, []).append(place)
            header.units[name] = header.units[name] or unit
        elif name:
            message = f"There are two '{name}' columns, in different units."
            found.problem(message, "Remove or rename one.", rows)
        elif not REMARKS.fullmatch(header_key(cell)):
            others.append(str(cell).strip())

    for name, unit in header.units.items():
        if table[name].adds_up and unit in ("%", "kg", "lb"):
            message = f"The header gives {name} in {unit}, but it counts fish."
            found.problem(message, "Give numbers of fish.", rows)
    missing = [name for name in table.names if name not in header.places]
    needed = {column.name for column in table.columns if column.required}
    if table.one_of and set(table.one_of) <= set(missing):
        needed.add(table.one_of[0])
    misspelt: dict[str, str] = {}
    for other in others:
        if name := _meant(other, missing, strictly=table.has_other_columns):
            misspelt.setdefault(name, other)
    for name in missing:
        if name in needed:
            remedy = f"Add it, with {table[name].expected} in each row."
            if name in misspelt:
                remedy = f"If {quoted(misspelt[name])} is that column, rename it."
            found.problem(f"There is no '{name}' column.", remedy, rows)
        elif name in misspelt:
            message = f"The column {quoted(misspelt[name])} is ignored. Did you mean '{name}'?"
            found.note("misspelt column", message, keys=[misspelt[name]])
    ignored = [quoted(other) for other in others if other not in misspelt.values()]
    if ignored and not table.has_other_columns:
        found.note(
            "ignored columns", f"These columns are not used: {listing(ignored)}.", keys=others
        )
    return header


def _same_unit(one: str, other: str) -> bool:
    return one == other or ("" in (one, other) and "%" not in (one, other))


def names_by_key(table: TableSchema) -> dict[str, str]:
    names = {header_key(alias): column.name for column in table.columns for alias in column.aliases}
    return names | {header_key(name): name for name in table.names}


def match_name(cell: object, names: dict[str, str]) -> tuple[str, str]:
    """The column that a header cell names ("" for none), and the unit beside it."""
    text = str(cell).strip()[:200]
    if text.startswith("%"):
        text = f"{text[1:].strip()} %"
    if (parts := UNIT.fullmatch(text)) and header_key(parts[1]) in names:
        unit = (parts[2] or parts[3]).lower()
        return names[header_key(parts[1])], UNIT_SYNONYMS.get(unit, unit)
    return names.get(header_key(text), ""), ""


def _meant(header: str, names: list[str], *, strictly: bool) -> str:
    """The name of which a header is probably a misspelling, or ""."""
    key, keys = header_key(header), {header_key(name): name for name in names}
    near = get_close_matches(key, keys, n=1, cutoff=0.9 if strictly else 0.72)
    if not strictly and len(key) > 3:
        near += [other for other in keys if key.startswith(other) or key in other]
    return keys[near[0]] if near else ""


def whole_header(
    rows: Sequence[Row], main: int, table: TableSchema, found: Findings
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


def _told(cells: Row, table: TableSchema) -> int:
    """How many of the table's columns, and units of its numbers, the cells give."""
    names = names_by_key(table)
    matches = {match for cell in cells if (match := match_name(cell, names))[0]}
    with_units = {name for name, unit in matches if unit and table[name].kind in NUMERIC}
    return len({name for name, _ in matches}) + len(with_units)


def _joined(upper: Row, lower: Row, table: TableSchema, *, main_is_upper: bool) -> list[str]:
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
