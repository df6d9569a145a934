"""What a result shows. Every string here is plain text: none is ever read as markup."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from fishsim.formats import name_key, number
from fishsim.notes import Note, Screen, warnings_first

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Mark = Literal["", "met", "missed", "gain", "loss", "quiet"]


class Said(NamedTuple):
    """A note in one screen's words. `number` is 0 unless some row is marked with it."""

    number: int
    topic: str
    text: str
    warns: bool

    @property
    def mark(self) -> str:
        """What stands in a row that it is about."""
        return f"[{self.number}]" + f" {self.topic}" * self.warns

    def __str__(self) -> str:
        return f"[{self.number}] " * bool(self.number) + self.text


@dataclass(frozen=True)
class Cell:
    """A formatted value with a smaller `note`. `bar`, from -1 to 1, draws a loss or a gain.

    `change` stands between the two, where the note is taken up by a verdict. A row is
    marked with the notes on the stocks and fisheries that its first cell names, or is `about`.
    """

    text: str
    note: str = ""
    mark: Mark = ""
    strong: bool = False
    bar: float | None = None
    change: str = ""
    about: Sequence[str] = ()
    cites: Sequence[Said] = ()  # filled in by `prepared`


Row = Sequence[str | Cell | Note]
Form = str | Callable[[Any], str]  # a format for `formats.number`, or a function that spells


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first `text_columns` align left; a row of one cell is a subheading,
    or if it is marked quiet, a remark on the row above.

    A `folded` table opens with a click. A `roomy` one puts each note on a line of its own. A
    `brief` one fills the page's width, so that each row takes one line. A `dense` one has many
    columns, in small type.
    """

    title: str
    headers: Row
    rows: Sequence[Row]
    caption: str = ""
    text_columns: int = 1
    folded: bool = False
    roomy: bool = False
    brief: bool = False
    dense: bool = False
    footnotes: Sequence[Said] = ()  # filled in by `prepared`


def table_of(
    title: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, Form]], caption: str = ""
) -> Table:
    """Some columns of a frame, each with its header and form. Text has no form, and comes first."""
    headers, forms = zip(*columns.values(), strict=True)
    spell = [form if callable(form) else partial(number, form=form) for form in forms]
    rows = [
        [each(value) for each, value in zip(spell, row, strict=True)]
        for row in frame[list(columns)].itertuples(index=False)
    ]
    return Table(title, headers, rows, caption, forms.count(""))


@dataclass(frozen=True)
class Illustration:
    """A figure, and how to read it. `folded` is the line to click, if it starts out of sight."""

    figure: Figure
    caption: str = ""
    folded: str = ""


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs (parted by blank lines), tables and figures.

    `details` are tables that come after the figures. `remarks` follow the text in smaller type,
    and `items` are a list at the end.
    """

    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    figures: Sequence[Illustration | Figure] = ()
    details: Sequence[Table] = ()
    remarks: Sequence[str | Note] = ()
    items: Sequence[str | Note] = ()


@dataclass(frozen=True)
class Document:
    """All that is shown of one result. What is costly is made only when a printer asks for it."""

    title: str = ""
    summary: Sequence[Section] = ()  # for the terminal, a notebook and the page
    notes: Sequence[Note] = ()  # the result's own, which every printer lists
    assumptions: Sequence[Note] = ()  # a summary has only the warnings, and those on its rows
    notes_title: str = "Notes"
    kind: str = ""  # what a report is of
    description: str = ""
    facts: Sequence[str] = ()
    report: Callable[[], Sequence[Section]] | None = None  # the summary's tables, and the details
    sheets: Callable[[Screen], Mapping[str, pd.DataFrame]] | None = None  # exact, for a workbook
    data: Callable[[], Mapping[str, Any]] = dict  # exact, for JSON
    figures: Callable[[], dict[str, Figure]] | None = None  # by the names that their files take


def attributes(result: object, *names: str) -> Callable[[], dict[str, Any]]:
    return lambda: {name: getattr(result, name) for name in names}


def drawn_by(function: str, *subjects: object) -> Callable[[], dict[str, Figure]]:
    """A function of `present.figures`, as "module.name". Matplotlib is imported only to draw."""
    module, name = function.split(".")
    return lambda: getattr(importlib.import_module(f"{__package__}.figures.{module}"), name)(
        *subjects
    )


def notes_by_name(notes: Iterable[Note]) -> dict[str, list[Note]]:
    """The notes on each stock and fishery, less the routine ones."""
    found: dict[str, list[Note]] = {}
    for note in notes:
        for name in () if note.routine else {*note.about.stocks, *note.about.fisheries}:
            found.setdefault(name_key(name), []).append(note)
    return found


class Prepared(NamedTuple):
    """A document's words for one screen: every entry of a row is a Cell, and every remark text."""

    sections: list[Section]
    warnings: list[Said]
    notes: list[Said]  # the result's own that are no warning, footnote or item, and not routine
    routine: list[Said]


def prepared(document: Document, sections: Sequence[Section], screen: Screen) -> Prepared:
    """A note on a stock or fishery is cited in each of its rows, and stands under the first table
    in sight that cites it. A warning is not repeated there."""
    every = list(dict.fromkeys([*document.notes, *document.assumptions]))
    by_name, numbers = notes_by_name(warnings_first(every)), dict[Note, int]()
    placed = {note for note in every if note.warns or note.routine}

    def said(note: Note) -> Said:
        return Said(numbers.get(note, 0), note.topic, note.on(screen), note.warns)

    def cell(entry: str | Cell | Note) -> Cell:
        if isinstance(entry, Note):
            return Cell(entry.on(screen, fish=False), cites=[said(entry)] * (entry in numbers))
        return entry if isinstance(entry, Cell) else Cell(str(entry))

    def words(entry: str | Note) -> str:
        if isinstance(entry, str):
            return entry
        placed.add(entry)
        return str(said(entry))

    def table(own: Table) -> Table:
        rows, footnotes = [list(map(cell, row)) for row in own.rows], []
        for row in (row for row in rows if len(row) > 1):
            names = row[0].about or [row[0].text]
            cited = dict.fromkeys(n for name in names for n in by_name.get(name_key(name), ()))
            for note in cited:
                numbers.setdefault(note, len(numbers) + 1)
                if not (own.folded or note in placed):
                    placed.add(note)
                    footnotes.append(said(note))
            cites = sorted(map(said, cited), key=lambda note: (not note.warns, note.number))
            row[0] = replace(row[0], cites=cites) if cited else row[0]
        return replace(own, headers=list(map(cell, own.headers)), rows=rows, footnotes=footnotes)

    done = [
        replace(
            section,
            remarks=list(map(words, section.remarks)),
            tables=list(map(table, section.tables)),
            details=list(map(table, section.details)),
            items=list(map(words, section.items)),
        )
        for section in sections
    ]
    return Prepared(
        done,
        [said(note) for note in every if note.warns],
        [said(note) for note in dict.fromkeys(document.notes) if note not in placed],
        [said(note) for note in document.notes if note.routine],
    )
