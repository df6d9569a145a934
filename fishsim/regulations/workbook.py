"""Reading a rule file or a plan: TOML, a workbook with a sheet for each kind of table, or one
table as CSV. docs/workbooks.md has the layout."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import listing, name_key, printable
from fishsim.notes import Note
from fishsim.regulations import values
from fishsim.regulations.cells import from_cell, is_plain
from fishsim.regulations.clauses import AMOUNTS, EVERY_TABLE, OBJECTIVES, TOP_KEYS
from fishsim.regulations.values import Reader
from fishsim.tables import Column, TableSchema, capacity
from fishsim.tables.decoding import read_bytes, unpack
from fishsim.tables.findings import Findings, quoted, refusal
from fishsim.tables.grid import TOTAL, Cells, Grid, data_rows
from fishsim.tables.header import header_key
from fishsim.tables.key_values import key_values
from fishsim.tables.reader import grid_of, parse_grid
from fishsim.tables.toml import parse_toml
from fishsim.tables.words import CellError
from fishsim.tables.workbook import Sheet, Workbook, is_workbook

TOP_SHEET, ADJUSTMENTS, MIXED, SEQUENCE = "scenario", "adjustments", "objectives", "sequence"
ENDINGS = (".toml", ".xlsx", ".csv")
MOST_ROWS = 50_000
_SHEETS = {  # other names, by `header_key`
    **dict.fromkeys((TOP_SHEET, "settings", "top", "plan"), TOP_SHEET),
    **dict.fromkeys(("forecast", "forecasts", "terminalruns"), "abundance"),
    **dict.fromkeys(("objective", MIXED), MIXED),
    **dict.fromkeys(("notes", "guide", "help", "readme", "about"), ""),
    "riverfisheries": "river_fishery",
    "localfisheries": "local_fishery",
    ADJUSTMENTS: "rule",
}
# A lone sheet with another name is the first of these that has most of its columns, and one of
# the columns beside it.
_LONE = {
    "abundance": {"age", "scale", "escapement", "terminal_run"},
    MIXED: {"rate", "at_least", "at_most", "stock", "population"},
    "quota": {"number"},
    "rule": {*EVERY_TABLE["rule"]},
    "population": {"share", "forecast"},
    "river_fishery": {"river"},
}
_MARKS = {
    **dict.fromkeys(("u", "um", "unclipped", "un marked"), "unmarked"),
    **dict.fromkeys(("m", "ad", "clipped"), "marked"),
    **dict.fromkeys(("both", "all"), "total"),
}
_ALIASES = {
    ("abundance", "stock"): ("name", "stock name"),
    ("abundance", "mark"): ("mark status",),
    (MIXED, "kind"): ("table", "type"),
}
_COUNTS = (values.fish, values.some_fish, values.fish_limit, values.numbers_of_fish, values.price)
Tables = Mapping[str, Mapping[str, Reader]]


class RuleContent(dict[str, Any]):
    """What a workbook holds, as the same file in TOML would."""

    def __init__(self) -> None:
        self.places: dict[str, list[str]] = {}  # of each table's rows
        self.notes: list[Note] = []


class _Row(NamedTuple):
    table: str
    keys: dict[str, Any]
    sequence: float  # infinite for a blank
    sheet: str
    numbers: list[int]


def place_of(content: Mapping[str, Any], source: str, table: str, number: int) -> str:
    """For messages: "cut.toml, quota 2", or "cut.xlsx, sheet quota, row 4"."""
    if isinstance(content, RuleContent) and table in content.places:
        return content.places[table][number - 1]
    return f"{source}, {table} {number}"


def stem_of(name: str) -> str:
    """A rule file's name, without its ending."""
    stem, ending = os.path.splitext(name.removesuffix(".gz"))  # noqa: PTH122
    return stem if ending.lower() in ENDINGS else stem + ending


def read_content(
    path: PathLike, top: Mapping[str, Reader] = TOP_KEYS, tables: Tables = EVERY_TABLE
) -> dict[str, Any]:
    """The keys and tables of a file. A sheet's cells are read as `top` and `tables` need."""
    content = read_bytes(Path(path), str(path), capacity.TOML_BYTES)
    return parse_content(content, str(path), top, tables)


def parse_content(
    content: bytes, label: str, top: Mapping[str, Reader] = TOP_KEYS, tables: Tables = EVERY_TABLE
) -> dict[str, Any]:
    content, name = unpack(content, label, capacity.TOML_BYTES), printable(Path(label).name)
    reading = _Reading(top, tables)
    if is_workbook(content):
        reading.read_book(Workbook(content, name))
    elif name.lower().removesuffix(".gz").endswith(".csv"):
        reading.read_table(content, name, reading.lone_table(content, name))
    else:
        return parse_toml(content, label)
    return reading.finished()


class _Reading:
    def __init__(self, top: Mapping[str, Reader], tables: Tables) -> None:
        mixed = {key: r for table in OBJECTIVES for key, r in tables.get(table, {}).items()}
        self.top = top
        self.tables = {**tables, MIXED: mixed | {"kind": values.choice(*OBJECTIVES)}}
        self.names = _SHEETS | {header_key(t) + s: t for s in ("s", "") for t in tables}
        self.content, self.rows, self.found = RuleContent(), list[_Row](), list[Findings]()

    def _findings(self, label: str) -> Findings:
        self.found.append(Findings(label))
        return self.found[-1]

    def read_book(self, book: Workbook) -> None:
        kinds = {name: self.names.get(header_key(name)) for name in book.names}
        if {"study", "stocks"} <= set(map(header_key, book.names)):
            remedy = "Give a .toml file or a workbook of rules."
            raise refusal(book.label, "This workbook is a study, and not a rule file.", remedy)
        unknown = [name for name in book.in_sight if kinds[name] is None and book.rows(name)]
        for name in unknown:
            cells = {header_key(cell) for row in book.rows(name)[:100] for cell in row}
            kinds[name] = TOP_SHEET if "extends" in cells else None
        unknown = [name for name in unknown if kinds[name] is None]
        if len(unknown) == 1 and not set(kinds.values()) & self.tables.keys():
            sheet = book.sheet(unknown.pop())
            kinds[sheet.name] = self.lone_table(sheet, sheet.label)
        if not any(kinds.values()):
            message = f"No sheet is named for a table: {listing(book.names)}."
            raise refusal(book.label, message, f"Name each, such as {self._choices()}.")
        for name in unknown:
            found, known = self._findings(book.sheet(name).label), [*self.tables, TOP_SHEET]
            if near := get_close_matches(name_key(name), known, n=1, cutoff=0.8):
                found.problem("No table has this name.", f"Did you mean '{near[0]}'?")
            else:
                found.warn("ignored sheet", "It is named for no table, and is not read.")
        for name, kind in kinds.items():
            if kind == TOP_SHEET:
                self._read_top(book.sheet(name))
            elif kind:
                self.read_table(book.sheet(name), book.sheet(name).label, kind)

    def _choices(self) -> str:
        return listing([table for table in _LONE if table in self.tables])

    def lone_table(self, source: Sheet | bytes, label: str) -> str:
        """The kind of table that a CSV file or a lone sheet is named for, or has the columns of."""
        if (named := self.names.get(header_key(stem_of(label)))) in self.tables:
            return str(named)
        counts = {}
        for table in (table for table in _LONE if table in self.tables):
            try:
                columns = grid_of(source, self._schema(table), Findings(label)).cells.keys()
            except InputError as error:
                if error.problems[0].code != "no-header":
                    raise
                continue
            counts[table] = len(columns) * bool(columns & _LONE[table])
        if not any(counts.values()):
            remedy = f"Head each column with a key, and name it for its table: {self._choices()}."
            raise refusal(label, "Its columns are those of no table of a rule file.", remedy)
        table = max(counts, key=counts.__getitem__)
        message = f"By its columns, it is read as a table of {table.replace('_', ' ')}."
        self._findings(label).note("kind of table", f"{message} To choose, name it for its table.")
        return table

    def _read_top(self, sheet: Sheet) -> None:
        found = self._findings(sheet.label)
        given = key_values(sheet.workbook.rows(sheet.name), self.top, ["extends"], found)
        for key, cell in given.items():
            reader = self.top.get(values.key_name(key), values.amount)
            try:
                value = from_cell(cell, values.file_names if "extends" in key.lower() else reader)
            except CellError as error:
                found.problem(f"For {key}, {quoted(error.value)} {error.cause}.", error.remedy)
            else:
                self.content |= {} if value is None else {key: value}

    def _schema(self, table: str) -> TableSchema:
        readers = {**self.tables[table], SEQUENCE: values.price}
        columns = tuple(
            replace(_column(key, reader), aliases=_ALIASES.get((table, key), ()))
            for key, reader in readers.items()
        )
        return TableSchema(table, columns, may_be_empty=True, most_rows=MOST_ROWS)

    def read_table(self, source: Sheet | bytes, label: str, table: str) -> None:
        found, schema = self._findings(label), self._schema(table)
        try:
            grid = data_rows(grid_of(source, schema, found), schema, found)
        except InputError as error:
            found.problems += error.problems
            return
        self._check_columns(grid, table, found)
        columns = _values(grid, schema, self.tables[table], found)
        for place, number in enumerate(grid.rows.tolist()):
            keys = {key: own[place] for key, own in columns.items() if own[place] is not None}
            sequence, first = keys.pop(SEQUENCE, math.inf), next(iter(keys), "")
            is_last = place == len(grid.rows) - 1 and sequence == math.inf
            if is_last and first != "name" and TOTAL.fullmatch(str(keys.get(first))):
                found.note("totals", f"Row {number} is left out as a total.")
            elif keys.keys() - {"imported"}:
                kind = _objective_kind(keys) if table == MIXED else table
                self.rows.append(_Row(kind, keys, sequence, label, [number]))

    def _check_columns(self, grid: Grid, table: str, found: Findings) -> None:
        """A lost selector would widen its rule to every fishery, so a slip is no mere note."""
        notes, rows = list(found.notes), [grid.header.row] if grid.header.row else []
        found.notes.clear()
        for note in notes:
            if note.code == "misspelt-column":
                message = f"The column {quoted(note.about.keys[0])} is no key of this table."
                remedy = values.key_remedy(values.key_name(note.about.keys[0]), self.tables[table])
                found.problem(message, f"{remedy} For remarks, head it 'notes'.", rows)
            elif note.code == "ignored-columns":
                keys = map(values.key_name, note.about.keys)
                is_key = any(key in each for key in keys for each in self.tables.values())
                found.notes.append(replace(note, severity="warning") if is_key else note)
            else:  # fishsim gives its sheets filters, so filtered rows are to be expected there
                is_filter = note.code == "hidden-cells" and SEQUENCE in grid.cells
                found.notes.append(replace(note, severity="note") if is_filter else note)

    def finished(self) -> RuleContent:
        rows = list(_joined(sorted(self.rows, key=_order)))
        self._check_forecasts(
            [r for r in rows if r.table == "abundance" and r.sequence == math.inf]
        )
        if problems := [problem for found in self.found for problem in found.problems]:
            raise InputError(problems)
        content = self.content
        content.notes = [note for found in self.found for note in found.notes]
        for row in rows:
            if not isinstance(content.setdefault(row.table, []), list):
                raise refusal(row.sheet, f"'{row.table}' is also a setting.", "Remove that.")
            content[row.table].append(row.keys)
            where = f"row{'s' * (len(row.numbers) > 1)} {listing(sorted(row.numbers))}"
            content.places.setdefault(row.table, []).append(f"{row.sheet}, {where}")
        return content

    def _check_forecasts(self, rows: list[_Row]) -> None:
        """Rows that a later one replaces: repeats, and totals that their marks do not add up to."""
        seen: dict[tuple[str, str], _Row] = {}
        for row in rows:
            whose = name_key(f"{row.keys.get('stock')} {row.keys.get('age')}")
            if row.keys.keys() & AMOUNTS:
                if earlier := seen.get(fish := (whose, row.keys.get("mark", "total"))):
                    message = f"Row {earlier.numbers[0]} already forecasts these fish."
                    self._findings(row.sheet).problem(message, "Keep one of them.", row.numbers)
                seen[fish] = row
        wrong = []
        for (whose, mark), row in seen.items():
            parts = [seen.get((whose, own)) for own in ("marked", "unmarked")]
            key = next(key for key in AMOUNTS if key in row.keys)
            numbers = [each.keys.get(key) if each else None for each in (row, *parts)]
            if mark == "total" and all(isinstance(number, float) for number in numbers):
                total, marked, unmarked = numbers
                wrong += [row] * (abs(total - marked - unmarked) > 1.5 + 1e-3 * total)  # type: ignore[operator]
        if wrong:
            message = (
                f"The totals in row {listing(row.numbers[0] for row in wrong)} are not the sum of "
                "their marked and unmarked fish. The numbers for each mark are used."
            )
            self._findings(wrong[0].sheet).warn("totals", message)


def _column(key: str, reader: Reader) -> Column:
    """The table reader takes the numbers, dates and words. `from_cell` takes the raw cells."""
    if reader in _COUNTS:
        return Column(key, "number", required=False, minimum=0)
    if reader in (values.fraction, values.rate_limit, values.chance):
        return Column(key, "fraction", required=False, minimum=0, maximum=1)
    if isinstance(reader, values.Choice):
        others = _MARKS if key == "mark" else {}
        return Column(key, "choice", required=False, choices=reader.words, synonyms=others)
    return Column(key, "when" if reader is values.when else "raw", required=False)


def _values(
    grid: Grid, schema: TableSchema, readers: Mapping[str, Reader], found: Findings
) -> dict[str, list[Any]]:
    """Each column that is there, in the sheet's order, with None for a blank."""
    typed = {
        key: Cells(cells.codes, [cell if is_plain(cell) else "" for cell in cells.values])
        for key, cells in grid.cells.items()
        if schema[key].kind != "raw"
    }
    frame, columns = parse_grid(replace(grid, cells=typed), schema, found)[0], {}
    for key in sorted(grid.cells, key=grid.header.places.__getitem__):
        cells, reader = grid.cells[key], readers.get(key, values.whole)
        read: list[Any] = []
        for code, cell in enumerate(cells.values):
            try:
                is_read = key in typed and is_plain(cell)
                read.append(None if is_read else _with_unit(cell, reader, grid.header.units[key]))
            except CellError as error:
                read.append(None)
                message = f"In the {key} column, {quoted(error.value)} {error.cause}."
                found.problem(message, error.remedy, grid.rows[cells.codes == code], key=key)
        parsed = frame[key].tolist() if key in typed else [""] * len(grid.rows)
        columns[key] = [
            read[code] if own == "" or own != own else own
            for code, own in zip(cells.codes.tolist(), parsed, strict=True)
        ]
    return columns


def _with_unit(cell: Any, reader: Reader, unit: str) -> Any:
    """A header may give its column's unit: "min_length (in)", "effort (%)"."""
    value = from_cell(cell, reader)
    if not unit or isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if unit == "%" and reader in values.FACTORS:
        if 0 < value <= 3:
            remedy = "Take the % out of the header, and give factors such as 0.8."
            raise CellError(cell, "could be a factor or, by its header, a percentage", remedy)
        return f"{value}%"
    return f"{value} {unit}" if reader is values.length else value


def _objective_kind(keys: dict[str, Any]) -> str:
    is_share = keys.keys() & {"at_least", "at_most", "among", "of"}
    return str(keys.pop("kind", "share" if is_share else "ceiling" if "rate" in keys else "goal"))


def _order(row: _Row) -> tuple[float, bool]:
    """Rows with no sequence come last. Of those, a total goes before its marks, wherever it is."""
    is_part = row.table == "abundance" and row.keys.get("mark") != "total"
    return row.sequence, is_part and row.sequence == math.inf


def _joined(rows: list[_Row]) -> Iterator[_Row]:
    """A forecast has a row for each age. Those with one sequence number are one table again."""
    begun: dict[str, _Row] = {}
    for row in rows:
        key, age = next((key for key in AMOUNTS if key in row.keys), ""), row.keys.get("age")
        is_part = row.table == "abundance" and key and isinstance(age, int)
        if not (is_part and math.isfinite(row.sequence)):
            yield row
            continue
        rest = repr((row.sequence, key, [i for i in row.keys.items() if i[0] not in ("age", key)]))
        if (first := begun.get(rest)) and age not in first.keys["age"]:
            first.keys["age"].append(age)
            first.keys[key].append(row.keys[key])
            first.numbers.extend(row.numbers)
        else:
            begun[rest] = row._replace(keys=row.keys | {"age": [age], key: [row.keys[key]]})
            yield begun[rest]
