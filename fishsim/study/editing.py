"""A study's tables as sheets of text, and the study that edits of their cells give.

A row goes by its number in the study's source, as it does in notes and errors.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.notes import Note, Problem, about, in_study, warning
from fishsim.study import stored
from fishsim.study.assembly import DECLARED_IN
from fishsim.study.records import UNLISTED
from fishsim.study.schema import NOTES, stored_columns, tables_of
from fishsim.study.settings import SETTINGS
from fishsim.study.study import ADD_RIVERS, NO_RIVERS, Study, stops_at_river, with_notes
from fishsim.study.writing import written_tables
from fishsim.tables import Column

OWN_SETTINGS = "settings"  # a sheet of one row
# Another unit or calendar would change what the tables' numbers mean.
EDITABLE = (
    *("name", "catch_equation", "length_memory", "borrow_contact"),
    *("accounting_year_start", "youngest_spawner_age"),
)
LABELS = ("gear", "sector", "group", "region")
UNCHANGED = "unchanged"  # the code of the problem that the edits change nothing
EDITED = "edited"  # the code of the note on the edits, which warns unless they only gave names
UNNAMED = "names"  # the code of an import's note on stocks that have only a code
MOST_NEW_ROWS = 10_000

# By sheet and row: the cells that were typed, or None to remove the row.
Edits = Mapping[str, Mapping[int, Mapping[str, str] | None]]
Renames = dict[str, dict[str, str]]  # by "stock", "fishery" or "area": the new name of each old one


class TextSheet(NamedTuple):
    explanation: str
    columns: tuple[Column, ...]
    cells: pd.DataFrame  # text, by row number
    key: tuple[str, ...] = ()  # the columns that tell its rows apart

    def finding(self, words: str) -> pd.DataFrame:
        """The rows that hold all these words."""
        if not (sought := name_key(words).split()):
            return self.cells
        lines = (name_key(" ".join(row)) for row in self.cells.to_numpy().tolist())
        return self.cells.loc[[all(word in line for word in sought) for line in lines]]


class RowEdit(NamedTuple):
    """An edit that can be made again on another import of the same files."""

    sheet: str
    row: dict[str, str] | None  # the cells by which to find it, or None for a new row
    typed: dict[str, str] | None


class Edited(NamedTuple):
    study: Study
    renames: Renames


@dataclass(frozen=True, eq=False)
class StudySheets:
    study: Study

    @cached_property
    def sheets(self) -> dict[str, TextSheet]:
        study, written, sheets = self.study, written_tables(self.study, every_column=True), {}
        for name, table in tables_of(study.records).items():
            rows = study._tables()[name]["row"].to_numpy()
            cells = written[name].astype(object).map(_text)
            if name == "broods":
                cells, rows = cells[rows != UNLISTED], rows[rows != UNLISTED]
            is_numbered = len(set(rows)) == len(rows) and rows.min(initial=1) > 0
            cells.index = pd.Index(rows if is_numbered else range(1, len(rows) + 1))
            columns = stored_columns(table)
            key = table.key or tuple(column.name for column in columns)
            sheets[name] = TextSheet(table.explanation, columns, cells.sort_index(), key)
        del sheets[NOTES.name]
        own = pd.DataFrame({key: _text(getattr(study, key)) for key in EDITABLE}, index=[1])
        columns = tuple(SETTINGS[key] for key in EDITABLE)
        return sheets | {OWN_SETTINGS: TextSheet("What holds for the whole study.", columns, own)}

    def edited(self, edits: Edits) -> Edited:
        """A new name for a stock, fishery or area goes into every table. The study gains a note
        of what was changed."""
        self._check(edits)
        if not (said := list(self._described(edits))):
            raise InputError(Problem("Nothing was changed.", "Type over a cell.", code=UNCHANGED))
        renames, tables = {key: self._renames(edits, key) for key in DECLARED_IN}, {}
        for name, sheet in self.sheets.items():
            cells = _applied(_renamed(sheet.cells, renames), edits.get(name, {}))
            if len(cells) and not cells.equals(sheet.cells):  # blank rows keep the numbering
                tables[name] = cells.reindex(range(1, cells.index.max() + 1), fill_value="")
        settings = tables.pop(OWN_SETTINGS).iloc[0].to_dict() if OWN_SETTINGS in tables else {}
        study = self.study.replace(**settings, **tables)
        notes = list(stored.notes_from_rows(self.study.fishsim_notes))
        if not notes and stops_at_river(self.study):  # with any note, only this one says so
            text = "Chinook FRAM stops at the river mouth."
            notes.append(Note("rivers", text, code=NO_RIVERS, advice=ADD_RIVERS))
        older = " The import's notes are from before that." * bool(notes)
        what = f"study was edited in the page: {listing(said, 6)}.{older}"
        if len(said) == sum(map(len, renames.values())):
            told = Note(EDITED, f"The {what}", code=EDITED)
        else:
            told = warning(EDITED, f"the {what}", code=EDITED)
        return Edited(with_notes(study, [told, *renamed_notes(notes, renames)]), renames)

    def by_content(self, edits: Edits) -> Iterator[RowEdit]:
        for name, rows in edits.items():
            *_, cells, key = self.sheets[name]
            for row, typed in rows.items():
                own = {k: cells.at[row, k] for k in key} if row in cells.index else None
                yield RowEdit(name, own, None if typed is None else dict(typed))

    def by_number(self, edits: Iterable[RowEdit]) -> tuple[Edits, list[RowEdit]]:
        """The edits of the rows that this study has too, and then the others."""
        found, lost = dict[str, dict[int, Mapping[str, str] | None]](), []
        for edit in edits:
            cells = self.sheets[edit.sheet].cells if edit.sheet in self.sheets else pd.DataFrame()
            own = found.setdefault(edit.sheet, {}) if len(cells.columns) else {}
            alike = cells.reindex(columns=[*(edit.row or ())]).eq(pd.Series(edit.row, dtype=object))
            if edit.row is None:
                own[max([0, *cells.index, *own]) + 1] = edit.typed
            elif len(rows := cells.index[alike.all(axis=1)]):
                own[int(rows[0])] = edit.typed
            else:
                lost.append(edit)
        return found, lost

    def new_labels(self, edits: Edits) -> Iterator[Note]:
        """Rules and ceilings pick fisheries by these, so a slip moves a fishery out of them."""
        for _, column, _, new in self._cells(edits, "fisheries"):
            known = {name_key(own): own for own in self.sheets["fisheries"].cells[column]}
            near = get_close_matches(name_key(new), known, 1, 0.8)
            if column in LABELS and near and name_key(new) not in known:
                message = f"the {column} '{new}' is new, and is not counted as '{known[near[0]]}'."
                yield warning("new label", message, advice=in_study("If it is a slip, correct it."))

    def _check(self, edits: Edits) -> None:
        for name, rows in edits.items():
            if name not in self.sheets:
                raise InputError(f"A study has no table '{name[:80]}'.")
            cells = self.sheets[name].cells
            last = 1 if name == OWN_SETTINGS else max(cells.index, default=0) + MOST_NEW_ROWS
            for row, typed in rows.items():
                is_known = {*typed} <= {*cells} if typed is not None else name != OWN_SETTINGS
                if not (0 < row <= last and is_known):
                    raise InputError(Problem("It has no such cell.", "", name, row))

    def _cells(self, edits: Edits, name: str) -> Iterator[tuple[int, str, str, str]]:
        """Each changed cell of a row that was there: its row, column, old text and new text."""
        cells = self.sheets[name].cells
        for row, typed in edits.get(name, {}).items():
            for column, text in (typed or {}).items() if row in cells.index else ():
                if (old := str(cells.at[row, column])) != text:
                    yield row, column, old, text

    def _renames(self, edits: Edits, key: str) -> dict[str, str]:
        """A name that only moved to another row, as in a sorted table, is no new name."""
        home = DECLARED_IN[key]
        had = set(map(name_key, self.sheets[home].cells[key]))
        typed = (cells.get(key, "") for cells in edits.get(home, {}).values() if cells)
        kept, renames = set(map(name_key, typed)), {}
        for _, column, old, new in self._cells(edits, home):
            is_new = new and name_key(new) not in had and name_key(old) not in kept
            if column == key and (is_new or name_key(new) == name_key(old)):
                renames[old] = new
        return renames

    def _described(self, edits: Edits) -> Iterator[str]:
        for name, rows in edits.items():
            cells = self.sheets[name].cells
            for row, column, old, new in self._cells(edits, name):
                where = "" if name == OWN_SETTINGS else f" in row {row} of {name}"
                whose = cells.at[row, cells.columns[0]] if where else ""
                where += f" ({whose})" * bool(whose and column != cells.columns[0])
                yield f"{column}{where} from {old or 'blank'} to {new or 'blank'}"
            for row, typed in rows.items():
                if typed is None and row in cells.index:
                    yield f"row {row} of {name} removed"
                elif typed and any(typed.values()) and row not in cells.index:
                    yield f"row {row} of {name} added"


def renamed_notes(notes: Iterable[Note], renames: Renames) -> Iterator[Note]:
    """Each stays beside its stocks and fisheries. A request for names goes once it is met."""
    for note in notes:
        stocks, fisheries = (
            [renames[key].get(name, name) for name in names]
            for key, names in zip(("stock", "fishery"), note.about[:2], strict=True)
        )
        if note.code != UNNAMED or not set(stocks).isdisjoint(note.about.stocks):
            subject = about(stocks, fisheries)._replace(place=note.about.place)
            text, names = note.text, (*stocks, *fisheries)
            for old, new in zip((*note.about.stocks, *note.about.fisheries), names, strict=True):
                text = text.replace(old, new)
            yield replace(note, about=subject, text=text)


def _text(value: object) -> str:
    """A number is in full, so that a row that is read again is the same."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if pd.isna(value) else str(value)


def _applied(cells: pd.DataFrame, rows: Mapping[int, Mapping[str, str] | None]) -> pd.DataFrame:
    cells = cells.reindex(cells.index.union(pd.Index(list(rows), dtype=int)), fill_value="")
    for row, typed in rows.items():
        for column in cells.columns if typed is None else typed:
            cells.at[row, column] = typed[column] if typed else ""
    return cells


def _renamed(cells: pd.DataFrame, renames: Renames) -> pd.DataFrame:
    names = renames | {"stand_in": renames["stock"]}
    own = (key for key in names if key in cells and names[key])
    return cells.assign(**{key: [names[key].get(n, n) for n in cells[key]] for key in own})
