"""What a sheet's XML holds that Calamine does not tell: its extent, its failed or uncalculated
formulas, and its hidden rows and columns."""

import re
from dataclasses import dataclass, field
from typing import IO

from fishsim.tables import capacity
from fishsim.tables.decoding import BLOCK
from fishsim.tables.findings import refusal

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


@dataclass
class Scan:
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
