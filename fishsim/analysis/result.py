"""What the results of all the analyses share: tables to save, and notes."""

from pathlib import Path
from typing import ClassVar

import pandas as pd

from fishsim.files import PathLike, csv_files
from fishsim.notes import Note, Screen, note_columns
from fishsim.results.result import save_tables
from fishsim.shown import Shown


class AnalysisResult(Shown):
    _SAVED: ClassVar[dict[str, str]]  # each table's attribute, and its file's stem
    complete: bool  # false if it was stopped, and holds only what had finished
    notes: tuple[Note, ...]  # what was assumed, and what deserves a second look

    def save(self, folder: PathLike) -> None:
        """Write the tables as CSV files in `folder`, all or none."""
        save_tables(folder, self.files(Path(folder), "python"))

    def files(self, folder: Path, screen: Screen) -> dict[str, str | bytes]:
        """The content of each file that belongs in `folder`, by name."""
        tables = {stem: getattr(self, key) for key, stem in self._SAVED.items()}
        notes = pd.DataFrame(note_columns(self.notes, screen))
        return {**csv_files(tables | {f"{type(self).__name__.lower()}_notes": notes})}
