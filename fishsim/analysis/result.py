"""What the results of all the analyses share: tables to save, notes, and a way to be shown."""

from pathlib import Path
from typing import ClassVar

import pandas as pd

from fishsim.errors import Note
from fishsim.files import PathLike, csv_bytes
from fishsim.recruitment.display import Shown
from fishsim.results.notes import is_warning, unshared
from fishsim.results.result import Result, notes_of
from fishsim.results.saving import save_tables


class AnalysisResult(Shown):
    _SAVED: ClassVar[dict[str, str]]  # each table's attribute, and its file's stem
    complete: bool  # false if it was stopped, and holds only what had finished

    def save(self, folder: PathLike) -> None:
        """Write the tables as CSV files in a folder."""
        save_tables(folder, self._files_in(Path(folder)))

    def _files_in(self, folder: Path) -> dict[str, str | bytes]:
        """A result adds here any file whose content depends on where it is."""
        return self._files()

    def _files(self) -> dict[str, str | bytes]:
        notes = pd.DataFrame([(n.topic, n.message) for n in self.notes], None, ["topic", "message"])
        return {
            **{f"{stem}.csv": csv_bytes(getattr(self, key)) for key, stem in self._SAVED.items()},
            f"{type(self).__name__.lower()}_notes.csv": csv_bytes(notes),
        }


def own_notes(result: Result, scenario: str) -> list[Note]:
    """An ordinary run's warnings about a scenario, and the notes that its reference lacks."""
    notes = notes_of(result, scenario)
    new = unshared(notes, notes_of(result, result.reference.name))
    return [note for note in notes if note in new or is_warning(note)]
