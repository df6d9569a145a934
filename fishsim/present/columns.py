"""Tables and cells with a column for each scenario, each beside its reference."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fishsim.formats import amount, batches, differs, percent, points, relative, signed
from fishsim.present.comparison import Comparison
from fishsim.present.document import Cell, Mark, Row, Table
from fishsim.regulations.scenario import BASELINE

MOST_BESIDE_REFERENCE = 6  # what a printed page holds


def side_by_side(
    comparison: Comparison,
    title: str,
    corner: str,
    rows: Sequence[Row],
    caption: str = "",
    *,
    folded: bool = False,
    roomy: bool = False,
) -> list[Table]:
    """Rows of a name and a cell for each scenario, as tables that each repeat the reference."""
    headers: Row = [corner, *(header(comparison, name) for name in comparison.names)]
    parts = batches(range(2, len(headers)), MOST_BESIDE_REFERENCE) or [[]]
    tables = []
    for number, part in enumerate(parts, start=1):
        head, *body = (
            [row[place] for place in (0, 1, *part)] if len(row) > 1 else row
            for row in (headers, *rows)
        )
        name = title
        if len(parts) > 1:
            name = f"{title or 'Scenarios side by side'}, part {number} of {len(parts)}"
        words = caption if folded or number == len(parts) else ""
        tables.append(Table(name, head, body, words, folded=folded, roomy=roomy or len(part) > 3))
    return tables


def header(comparison: Comparison, name: str) -> Cell:
    base, span = comparison.against[name], comparison.span(name)
    if span == "one season" and len(set(comparison.years.values())) == 1:
        span = ""
    role = ""
    if base == name != BASELINE and comparison.others:
        role = "reference"
    elif base not in (name, comparison.reference):
        role = f"against {comparison.called(base)}"
    return Cell(comparison.label(name), ", ".join(filter(None, [role, span])))


def _pairs(comparison: Comparison, values: pd.Series) -> list[tuple[float, float]]:
    """Each scenario's value, and its reference's."""
    return [(values[name], values[base]) for name, base in comparison.against.items()]


def is_change(comparison: Comparison, value: float, base: float) -> bool:
    """A season is bargained over in fish, however small a share of the total they are."""
    return abs(value - base) >= 0.5 if comparison.in_season else differs(value, base)


def levels(
    comparison: Comparison, values: pd.Series, *, judged: bool = True, strong: bool = False
) -> list[Cell]:
    """Amounts, each noting how far it is from the reference."""
    cells = []
    for value, base in _pairs(comparison, values):
        cell = Cell(amount(value), strong=strong)
        if is_change(comparison, value, base):
            note = signed(value - base) if comparison.in_season else relative(value, base)
            mark: Mark = "gain" if value > base else "loss"
            cell = replace(cell, note=note, mark=mark if judged else "")
        cells.append(cell)
    return cells


def rates(
    comparison: Comparison, values: pd.Series, *, places: int = 1, strong: bool = False
) -> list[Cell]:
    """Rates, each noting by how many points it differs from the reference's."""
    return [
        Cell(percent(value, places), points(value - base), strong=strong)
        for value, base in _pairs(comparison, values)
    ]


def changes(
    comparison: Comparison, values: pd.Series, longest: float | None, *, strong: bool = False
) -> list[Cell]:
    """The reference, then each scenario's gain or loss, with a bar on the scale of `longest`."""
    cells = []
    for name, (value, base) in zip(comparison.names, _pairs(comparison, values), strict=True):
        if name not in comparison.others:
            cells.append(Cell(amount(value)))
        elif is_change(comparison, value, base):
            bar = (value - base) / longest if longest else None
            cell = Cell(signed(value - base), relative(value, base), "gain", bar=bar)
            cells.append(cell if value > base else replace(cell, mark="loss"))
        else:
            cells.append(Cell("0", mark="quiet"))
    return [replace(cell, strong=strong) for cell in cells]
