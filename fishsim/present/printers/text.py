"""A document as lines of text. In a table words fold, numbers do not, and columns move below."""

import itertools
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from fishsim.formats import READABLE, count, joined, printable
from fishsim.notes import Screen
from fishsim.present.document import Document, Section, Table, prepared

GAP = 2
NUMBER_WIDTH = 12  # holds "9,577" over "(-11.5%)"
NAME_WIDTH = 22  # a column of names is folded no narrower
LONGEST_WORD = 24
UNFOLDED_WIDTH = 200  # of a table in a file or a pipe, where each sentence keeps one line
Rows = Sequence[Sequence[str]]
Line = tuple[str, bool]  # its text, and whether it is bold


def text_lines(
    document: Document,
    screen: Screen,
    width: int = 0,
    *,
    encoding: str = "utf-8",
    routine: bool = False,
) -> Iterator[Line]:
    """The summary, for `width` columns or with 0 unfolded. `routine` lists the routine notes."""

    def plain(text: object) -> str:
        return str(text).replace("−", "-").encode(encoding, READABLE).decode(encoding)

    def paragraph(text: object, first: str = "", rest: str = "") -> list[Line]:
        lines = folded(plain(text), min(width, 120) or sys.maxsize, first, rest) if text else []
        return [(line, False) for line in lines]

    def heading(text: str) -> list[Line]:
        return [(line, True) for line, _ in paragraph(text)]

    def listed(items: Sequence[object], title: str = "") -> list[Line]:
        lines = [line for item in items for line in paragraph(item, "- ", "  ")]
        return heading(title) + lines if lines else []

    def blocks(section: Section) -> Iterator[list[Line]]:
        words = (*section.text.split("\n\n"), *section.remarks)
        opening = heading(section.title) + [line for text in words for line in paragraph(text)]
        tables = [*section.tables, *section.details]
        if not tables:
            yield opening + listed(section.items)
            return
        yield opening
        for table in tables:
            headers, *rows = (list(map(plain, row)) for row in _texts(table, 0 < width < 100))
            lines = table_lines(headers, rows, table.text_columns, width or UNFOLDED_WIDTH)
            under = [line for note in table.footnotes for line in paragraph(note, rest="    ")]
            yield [*heading(table.title), *lines, *paragraph(table.caption), *under]
        yield listed(section.items)

    words = prepared(document, document.summary, screen)
    first, *later = [list(blocks(section)) for section in words.sections] or [[]]
    notes, warnings = listed(words.notes, document.notes_title), listed(words.warnings, "Warnings")
    cited = [n.mark for s in words.sections for t in (*s.tables, *s.details) for n in t.footnotes]
    if cited and document.notes_title != Document.notes_title:  # a list that claims to be whole
        notes = listed([f"See {joined(cited)} above.", *words.notes], document.notes_title)
    if routine:
        notes += [("", False)] * bool(notes and words.routine)
        notes += listed(words.routine, "Routine, with no bearing on any answer")
    elif words.routine:
        left_out = count(len(words.routine), "routine assumption")
        notes += listed([f"Not shown: {left_out}, with no bearing on any answer."])
    # Warnings follow the first table at once, unless they would be the last thing in sight anyway.
    rest = [warnings, *itertools.chain(*later), notes] if later else [notes, warnings]
    for number, block in enumerate(filter(None, [heading(document.title), *first, *rest])):
        yield from [("", False)] * bool(number) + block


def _texts(table: Table, narrow: bool) -> list[list[str]]:
    """The headers and rows. The notes that a row cites go in a last column."""
    rows: Any = [table.headers, *table.rows]
    cites, grouped = any(row[0].cites for row in rows), any(len(row) == 1 for row in table.rows)
    texts = []
    for row in rows:
        own = []
        for cell in row:
            small = ", ".join(filter(None, [cell.change, cell.note]))
            own.append(f"{cell.text} ({small})" if small and cell.text else cell.text or small)
        if len(row) > 1:
            own[0] = "  " * (grouped and row is not table.headers) + own[0]
            brief = "".join(f"[{note.number}{'!' * note.warns}]" for note in row[0].cites)
            own += [brief if narrow else " ".join(note.mark for note in row[0].cites)] * cites
        elif row[0].mark == "quiet":
            own[0] = f"    {own[0]}"
        texts.append(own)
    return texts


def folded(text: str, width: int, first: str = "", rest: str = "") -> list[str]:
    lines = textwrap.wrap(
        printable(text), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
    return lines or [""]


def table_lines(
    headers: Sequence[str], rows: Rows, text_columns: int, width: int
) -> Iterator[Line]:
    """Each line, and whether it is of the header.

    Columns that do not fit go on in another table, which repeats the first column.
    """
    full = [row for row in rows if len(row) == len(headers)]
    cells = [[row[place] for row in full] for place in range(len(headers))]
    steps = [
        _widths(header, own, is_text=place < text_columns, most=width // 2 - GAP)
        for place, (header, own) in enumerate(zip(headers, cells, strict=True))
    ]
    for number, part in enumerate(_parts([each[0] for each in steps], width)):
        widths = _share_out([steps[place] for place in part], width - GAP * (len(part) - 1))
        left = [place < text_columns for place in part]
        whole = sum(widths) + GAP * (len(part) - 1)
        if number:
            yield "", False
        head = _lines([headers[place] for place in part], widths, left, from_foot=True)
        yield from ((line, True) for line in head)
        yield "─" * whole, False
        for row in rows:
            if len(row) == len(headers):
                lines = _lines([row[place] for place in part], widths, left)
            else:
                lines = _fold_cell(row[0], min(max(whole, 80), width))
            yield from ((line, False) for line in lines)


def _size(text: str) -> int:
    """The columns that it takes: two for a wide letter, none for an accent."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(bool(unicodedata.combining(letter)) for letter in text)


def _widths(header: str, cells: list[str], *, is_text: bool, most: int) -> list[int]:
    """A column's least width, then those that would hold its cells, and its header, unfolded."""
    whole = max(map(_size, cells), default=0)
    words = [word for text in (header, *cells) for word in text.split()]
    words += [cell[cell.rfind(" (") + 1 :] for cell in cells if not is_text and " (" in cell]
    least = min(max(map(_size, words), default=1), LONGEST_WORD)
    least = max(least, min(whole, NAME_WIDTH if is_text or whole > 2 * NAME_WIDTH else 0))
    least = min(max(least, min(max(whole, _size(header) // 3), NUMBER_WIDTH)), most)
    return [least, max(least, whole), max(least, whole, _size(header))]


def _parts(least: list[int], width: int) -> list[list[int]]:
    """The columns of each table: as few tables as will do, of nearly equal length."""
    rest = range(1, len(least))
    for tables in range(1, len(least)):
        ends = [-(-len(rest) * n // tables) for n in range(tables + 1)]
        parts = [[0, *rest[start:end]] for start, end in itertools.pairwise(ends)]
        if all(sum(least[place] + GAP for place in part) - GAP <= width for part in parts):
            return parts
    return [[0, place] for place in rest] or [[0]]


def _share_out(steps: list[list[int]], room: int) -> list[int]:
    """Spare room goes to the cells before the headers, and first to those that lack least."""
    widths = [each[0] for each in steps]
    for step in (1, 2):
        for place in sorted(range(len(steps)), key=lambda n: steps[n][step] - widths[n]):
            widths[place] += max(min(steps[place][step] - widths[place], room - sum(widths)), 0)
    return widths


def _fold_cell(text: str, width: int) -> list[str]:
    """It keeps its indent. What is in brackets at its end stays together, if it can."""
    text = printable(text)
    if _size(text) <= width and text.isprintable():
        return [text]
    indent = " " * min(len(text) - len(text.lstrip(" ")), width // 4)
    width = max(width * len(text) // max(_size(text), len(text)), 2)
    value, bracket, note = text.rpartition(" (")
    if bracket and len(value) <= width and len(indent + note) + 1 <= width and text.isprintable():
        return [value, f"{indent}({note}"]
    return folded(text.strip(), width, indent, indent)


def _lines(
    cells: Sequence[str], widths: list[int], left: list[bool], *, from_foot: bool = False
) -> list[str]:
    columns = [_fold_cell(cell, width) for cell, width in zip(cells, widths, strict=True)]
    height = max(map(len, columns))
    padded = []
    for lines, width, is_left in zip(columns, widths, left, strict=True):
        blank = [""] * (height - len(lines))
        own = blank + lines if from_foot else lines + blank
        spaces = (" " * (width - _size(line)) for line in own)
        padded.append([a + b if is_left else b + a for a, b in zip(own, spaces, strict=True)])
    return [(" " * GAP).join(line).rstrip() for line in zip(*padded, strict=True)]
