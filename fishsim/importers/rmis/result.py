"""What an import gives back, and saving it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fishsim.errors import InputError, Problem, listing
from fishsim.files import PathLike, csv_bytes
from fishsim.importers.rmis import mapping, min_lengths
from fishsim.importers.rmis.report import Summary, report_text
from fishsim.study import read_study, write_study
from fishsim.study.schema import tables_of
from fishsim.tables.capacity import TABLE_BYTES
from fishsim.tables.decoding import read_bytes
from fishsim.tables.header import header_key
from fishsim.tables.workbook import Workbook

# The tables that a user may add to an imported study. Importing over it would remove them.
_ADDED_TABLES = ("prices", "lengths", "substocks", "migration", "releases")
_EDITABLE = {"mapping": mapping.has_edits, "min_lengths": min_lengths.has_edits}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RmisImport(Summary):
    """A `study`, and how it was made. `notes` holds every assumption. The tables are:

    - `stocks`: each stock's releases, tags, catch and escapement.
    - `broods`: each brood's tags, what it lacks, and whether it was used.
    - `account`: the rows of both files, counted by what became of them.
    - `set_aside`: each row that was not used, and why.
    - `mapping` and `min_lengths`: to edit, and pass to the next import.
    """

    set_aside: pd.DataFrame
    mapping: pd.DataFrame
    min_lengths: pd.DataFrame

    def save(self, path: PathLike) -> dict[str, Path]:
        """Write the study, as a folder or an .xlsx workbook, with the import's own files.

        Returns where the report, set_aside, mapping and min_lengths went.
        """
        path = Path(path)
        is_workbook = path.suffix.lower() == ".xlsx"
        folder, start = (path.parent, f"{path.stem}-rmis") if is_workbook else (path, "rmis")
        contents: dict[str, str | bytes] = {"report": report_text(self)}
        contents |= {key: csv_bytes(getattr(self, key)) for key in ("set_aside", *_EDITABLE)}
        files = {key: folder / f"{start}-{key.replace('_', '-')}.csv" for key in contents}
        files["report"] = files["report"].with_suffix(".txt")
        self._check_nothing_is_lost(path, files, is_workbook)
        extra = {files[key].name: content for key, content in contents.items()}
        write_study(self.study, path, extra_files=extra)
        return files

    def __repr__(self) -> str:
        rows = self.account[self.account["file"] == "recoveries"]
        used = rows["rows"][rows["outcome"] == "used"].sum()
        return f"<RmisImport {self.study.name!r}: {used:,} of {rows['rows'].sum():,} recoveries>"

    def _check_nothing_is_lost(self, path: Path, files: dict[str, Path], is_workbook: bool) -> None:
        tables = {name: path / f"{name}.csv" for name in tables_of(self.study.records)}
        replaced = [path] if is_workbook else [*tables.values(), path / "study.toml"]
        present = [file for file in replaced if file.is_file()]
        elsewhere = "Write the study somewhere else."
        for file in present:
            if any(file.resolve() in paths for paths in self._sources.values()):
                raise InputError(
                    Problem("The study would replace this input.", elsewhere, str(file))
                )
        if present and not files["report"].is_file():
            message = f"This holds {listing(file.name for file in present)}, which no import wrote."
            message = "This workbook was not written by an import." if is_workbook else message
            raise InputError(Problem(message, f"{elsewhere} Or remove what is there.", str(path)))
        held = [file.stem for file in present]
        if is_workbook and present:
            held = Workbook(read_bytes(path, str(path), TABLE_BYTES), str(path)).names
        added = [name for name in held if header_key(name) in _ADDED_TABLES]
        if added == ["releases"] and _releases_no_fish(path):
            added = []
        if added:
            message = f"Importing again would remove your {listing(added)}."
            raise InputError(Problem(message, f"{elsewhere} Or take that out first.", str(path)))
        for key, has_edits in _EDITABLE.items():
            if key not in self._sources and files[key].is_file() and has_edits(files[key]):
                remedy = f"Pass it back with --{key.replace('_', '-')}, or delete it."
                raise InputError(Problem("This holds your edits.", remedy, str(files[key])))


def _releases_no_fish(study: Path) -> bool:
    """An import's own releases table only says that none were met."""
    try:
        return not read_study(study).releases["number"].any()
    except InputError:
        return False
