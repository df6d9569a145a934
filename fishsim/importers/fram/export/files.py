"""An export, and the files that it is written as."""

import contextlib
import sqlite3
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from fishsim.errors import InputError
from fishsim.files import PathLike, csv_bytes, is_file, scratch_folder, write_files
from fishsim.importers.fram.dimensions import Dimensions
from fishsim.importers.fram.export.layout import BASE_PERIOD, sql_type, stored, typed
from fishsim.importers.fram.export.template import template
from fishsim.importers.fram.schema import BASE, CHINOOK
from fishsim.notes import Note, Problem, Screen, note_columns
from fishsim.shown import Shown
from fishsim.tables.writing import is_edited

TABLES, DATABASE, TEMPLATE = "tables", "fram.db", "fram-template.xlsx"
CHANGES, NOTES = "changes.csv", "notes.csv"
PURPOSES = {
    TABLES: "a transfer file's tables, with the new run's inputs and fishsim's results",
    DATABASE: "the same in SQLite, with the base period",
    TEMPLATE: "the inputs, in FRAM's Excel template",
    CHANGES: "the inputs that differ from the old run's",
    NOTES: "what was turned into other inputs, and what was left out",
}
_VERSIONS = {"Stock": "StockVersion", "Fishery": "VersionNumber", "TimeStep": "VersionNumber"}


@dataclass(frozen=True, eq=False, repr=False)
class FramExport(Shown):
    """Made by `export_fram`.

    `run` is the new run's id, and `built_on` the old one's. `tables` holds a transfer file's tables
    by name, `changes` the inputs that differ, and `notes` what FRAM could not hold.
    """

    run: int
    built_on: int
    tables: dict[str, pd.DataFrame]
    changes: pd.DataFrame
    notes: tuple[Note, ...]
    _dims: Dimensions = field(repr=False)

    def save(self, folder: PathLike) -> list[Path]:
        """Write the tables, the SQLite file, Chinook's template, the changes and the notes in
        `folder`. Returns their paths."""
        return save_export(self, Path(folder), "python")

    def __repr__(self) -> str:
        return f"<FRAM export of run {self.run}: {len(self.changes)} changes to {self.built_on}>"


def export_files(export: FramExport, screen: Screen) -> dict[str, bytes]:
    dims, tables = export._dims, export.tables
    files = {f"{TABLES}/{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files[DATABASE] = _sqlite(tables | _base_period(dims))
    if dims.species == CHINOOK:
        title = f"Inputs of {tables['RunID']['RunName'].iat[0]}, built on run {export.built_on}"
        files[TEMPLATE] = template(dims, tables, title)
    notes = pd.DataFrame(note_columns(export.notes, screen))
    return files | {CHANGES: csv_bytes(export.changes), NOTES: csv_bytes(notes)}


def save_export(export: FramExport, folder: Path, screen: Screen) -> list[Path]:
    """Only an earlier export's files are replaced. An edited template stops the whole export,
    since beside the new tables it would pass for theirs."""
    files = {folder / name: content for name, content in export_files(export, screen).items()}
    is_export = is_file(folder / DATABASE) and is_file(folder / CHANGES)
    database = export._dims.database
    sources = [each.path.resolve() for each in (database, getattr(database, "base", database))]
    if (folder / TABLES).resolve() in sources:
        message = "The export would replace the database that it reads."
        raise InputError(Problem(message, "Choose another folder.", str(folder / TABLES)))
    if not is_export and (other := next(filter(is_file, files), None)):
        message = "The export would replace this file, which no export wrote."
        raise InputError(Problem(message, "Choose another folder.", str(other)))
    if is_edited(folder / TEMPLATE):
        message, remedy = "This workbook has edits, which would be lost.", "Move it or delete it"
        raise InputError(
            Problem(message, f"{remedy}, or choose another folder.", str(folder / TEMPLATE))
        )
    write_files(files)
    if is_export and folder / TEMPLATE not in files:  # it would pass for this run's
        with contextlib.suppress(OSError):
            (folder / TEMPLATE).unlink()
    return [folder / TABLES, *(path for path in files if path.parent == folder)]


def _base_period(dims: Dimensions) -> dict[str, pd.DataFrame]:
    """framrsquared needs one version of the stocks, and takes any terminal flag's row for yes."""
    about = dims.database.rows("BaseID", BASE, dims.base_period).iloc[-1]
    tables = {}
    for name in BASE_PERIOD:
        rows = stored(dims.database, name)
        if name in _VERSIONS:
            rows = rows[rows[_VERSIONS[name]] == about[f"{name}Version"]]
            rows = rows.loc[[species.lower() == dims.species for species in rows["Species"]]]
        elif BASE in rows:  # an older table has one set of rows for every base period
            rows = rows[(rows[BASE] == dims.base_period) | rows[BASE].isna().all()]
            rows = rows.assign(BasePeriodID=dims.base_period)
        if name == "TerminalFisheryFlag":
            rows = rows[rows["TerminalFlag"].fillna(0) != 0]
        tables[name] = typed(name, rows)
    return tables


def _sqlite(tables: dict[str, pd.DataFrame]) -> bytes:
    """Only FRAM's own names of tables and columns stand in the SQL. Values are bound."""
    with scratch_folder() as folder:
        with contextlib.closing(sqlite3.connect(folder / DATABASE)) as database, database:
            for name, table in tables.items():
                columns = ", ".join(f'"{column}" {sql_type(column)}' for column in table)
                database.execute(f'CREATE TABLE "{name}" ({columns})')
                rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
                marks = ", ".join("?" * len(table.columns))
                database.executemany(f'INSERT INTO "{name}" VALUES ({marks})', rows)
        return (folder / DATABASE).read_bytes()
