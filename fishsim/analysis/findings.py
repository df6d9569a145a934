"""What the results of all the analyses share: tables to save, notes, and a way to be shown."""

from abc import ABC, abstractmethod
from html import escape
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd

from fishsim.errors import Note
from fishsim.files import PathLike, csv_bytes, write_files
from fishsim.results.result import Result, html_list


class Findings(ABC):
    _SAVED: ClassVar[dict[str, str]]  # each table's attribute, and its file's stem
    notes: tuple[Note, ...]  # what was assumed, and what deserves a second look
    complete: bool  # false if it was stopped, and holds only what had finished

    @abstractmethod
    def _overview(self) -> dict[str, pd.DataFrame]:
        """The tables that matter most, under their captions."""

    def save(self, folder: PathLike) -> None:
        """Write the tables as CSV files in a folder."""
        write_files({Path(folder) / name: content for name, content in self._files().items()})

    def _files(self) -> dict[str, str | bytes]:
        notes = pd.DataFrame([(n.topic, n.message) for n in self.notes], None, ["topic", "message"])
        return {
            **{f"{stem}.csv": csv_bytes(getattr(self, key)) for key, stem in self._SAVED.items()},
            f"{type(self).__name__.lower()}_notes.csv": csv_bytes(notes),
        }

    def __repr__(self) -> str:
        parts = [
            f"{caption}\n{_spelled(table).to_string(index=False, max_rows=40, max_cols=12)}"
            for caption, table in self._overview().items()
        ]
        return "\n\n".join([*parts, "\n".join(f"- {note}" for note in self.notes)]).strip()

    def _repr_html_(self) -> str:
        parts = [
            f"<p><b>{escape(caption)}</b></p>"
            + _spelled(table).to_html(index=False, max_rows=40, max_cols=20)
            for caption, table in self._overview().items()
        ]
        body = "".join(parts) + html_list(self.notes)
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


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


def notes_of(result: Result, scenario: str, lead: str = "") -> list[Note]:
    """An ordinary run's cautions about one scenario."""
    rows = result.notes[result.notes["scenario"] == scenario].itertuples()
    return [Note(n.topic, lead + n.message, None if np.isnan(n.fish) else n.fish) for n in rows]
