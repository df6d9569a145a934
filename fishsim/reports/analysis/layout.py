"""What the analyses' figures and sections share."""

import textwrap

import pandas as pd

from fishsim.recruitment.display import spell
from fishsim.reports.document import Table


def wrapped(name: object, width: int, lines: int = 2) -> str:
    return textwrap.fill(str(name), width, max_lines=lines, placeholder="…")


def table_of(title: str, frame: pd.DataFrame, caption: str = "", text_columns: int = 1) -> Table:
    rows = [[spell(cell) for cell in row] for row in frame.itertuples(index=False)]
    return Table(title, list(frame.columns), rows, caption, text_columns, folded=len(rows) > 30)
