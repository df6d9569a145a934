"""Tables with a column for each scenario, and the cells that fill them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fishsim.regulations.scenario import BASELINE
from fishsim.reports.comparison import Comparison
from fishsim.reports.document import Cell, Mark, Row, Table
from fishsim.reports.wording import amount, batches, differs, relative, signed

MOST_BESIDE_BASELINE = 6  # what a printed page holds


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
    """Rows of a name and a cell for each scenario, as tables that each repeat the baseline."""
    headers: Row = [
        corner,
        *(Cell(comparison.label(n), comparison.span(n)) for n in comparison.names),
    ]
    parts = batches(range(2, len(headers)), MOST_BESIDE_BASELINE) or [[]]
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


def level(value: float, base: float, *, judged: bool = True) -> Cell:
    """An amount, noting how far it is from the baseline."""
    if not differs(value, base):
        return Cell(amount(value))
    mark: Mark = "gain" if value > base else "loss"
    return Cell(amount(value), relative(value, base), mark if judged else "")


def levels(values: pd.Series, *, judged: bool = True, strong: bool = False) -> list[Cell]:
    cells = (level(value, values[BASELINE], judged=judged) for value in values)
    return [replace(cell, strong=strong) for cell in cells]


def changes(values: pd.Series, longest: float | None, *, strong: bool = False) -> list[Cell]:
    """The baseline, then each scenario's gain or loss, with a bar on the scale of `longest`."""
    base = values[BASELINE]
    cells = [Cell(amount(base))]
    for value in values.iloc[1:]:
        if differs(value, base):
            bar = (value - base) / longest if longest else None
            cell = Cell(signed(value - base), relative(value, base), "gain", bar=bar)
            cells.append(cell if value > base else replace(cell, mark="loss"))
        else:
            cells.append(Cell("0", mark="quiet"))
    return [replace(cell, strong=strong) for cell in cells]
