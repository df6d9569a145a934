"""How the result of an analysis shows itself at a prompt and in a notebook."""

from abc import ABC, abstractmethod
from html import escape

import numpy as np
import pandas as pd

from fishsim.errors import Note
from fishsim.notebook import notebook_html


class Shown(ABC):
    notes: tuple[Note, ...]  # what was assumed, and what deserves a second look

    @abstractmethod
    def _overview(self) -> dict[str, pd.DataFrame]:
        """The tables that matter most, under their captions."""

    def __repr__(self) -> str:
        parts = [
            f"{caption}\n{_spelled(table).to_string(index=False, max_rows=40, max_cols=12)}"
            for caption, table in self._overview().items()
        ]
        return "\n\n".join([*parts, "\n".join(f"- {note}" for note in self.notes)]).strip()

    def _repr_html_(self) -> str:
        tables = "".join(
            f"<p><b>{escape(caption)}</b></p>"
            + _spelled(table).to_html(index=False, max_rows=40, max_cols=20)
            for caption, table in self._overview().items()
        )
        return notebook_html(tables, self.notes)


def spell(value: object) -> str:
    """A cell of a table, with as many digits as a reader wants."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 100 or not value else f"{value:z.3f}"
    return str(value)


def _spelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).map(spell)
