"""Writing a study as a folder of tables or as one workbook."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import Calendar
from fishsim.files import PathLike, csv_bytes, write_files
from fishsim.formats import listing
from fishsim.study import table_files
from fishsim.study.schema import POOLED, REQUIRED, STORED, TABLES, stored_columns, tables_of
from fishsim.study.study import Study, check_study
from fishsim.tables.findings import refusal


def write_study(
    study: Study, path: PathLike, *, extra_files: Mapping[str, str | bytes] | None = None
) -> None:
    """Write `study` at full precision: as a workbook if `path` ends in .xlsx, else as a folder.

    It replaces a study that is already there, whole or not at all, and removes the tables that this
    one lacks. `extra_files` (name: content) go into the folder, or beside the workbook, in the same
    step.
    """
    check_study(study)
    path = Path(path)
    refuse_other_formats(path)
    if path.suffix.lower() == ".xlsx":
        from fishsim.study.sheets import workbook_bytes

        tables = {name: frame for name, frame in written_tables(study).items() if _has(study, name)}
        beside = {path.parent / name: content for name, content in (extra_files or {}).items()}
        write_files({path: workbook_bytes(written_settings(study), tables, str(path))} | beside)
        return
    files: dict[str, str | bytes] = {**study_files(study), **(extra_files or {})}
    stale = _stale_tables(path, files)
    # A stale table is emptied in the same step, so that it does no harm if it cannot be removed.
    for file, name in stale.items():
        files[file] = ",".join(column.name for column in STORED[name]) + "\n"
    write_files({path / name: content for name, content in files.items()})
    for file in stale:
        with contextlib.suppress(OSError):
            (path / file).unlink()


def refuse_other_formats(path: Path) -> None:
    """Or `study.csv` would be made as a folder."""
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv", ".toml"):
        message = f"A study cannot be written as {path.suffix}."
        raise refusal(str(path), message, "Give a folder's name, or one that ends in .xlsx.")


def study_files(study: Study) -> dict[str, bytes]:
    """The files of a study's folder, by name. An optional table with no rows has none.

    To write them over an earlier study, use `write_study`, which also removes stale tables.
    """
    import tomli_w

    files = {table_files.SETTINGS_FILE: tomli_w.dumps(written_settings(study)).encode()}
    for name, frame in written_tables(study).items():
        if _has(study, name):
            files[f"{name}.csv"] = csv_bytes(frame)
    return files


def written_settings(study: Study) -> dict[str, Any]:
    settings = {key: value for key, value in study._settings().items() if value}
    if study.catch_equation == "exponential":
        del settings["catch_equation"]
    for flag in ("length_memory", "borrow_contact"):  # true by default
        if not settings.pop(flag, False):
            settings[flag] = False
    if study.records == POOLED:
        del settings["records"]
    if study.calendar == Calendar():
        del settings["period_starts"]
    return settings


def written_tables(study: Study, *, every_column: bool = False) -> dict[str, pd.DataFrame]:
    """Each table as people would type it: 3 and not 3.0, and no column that says nothing."""
    tables = {}
    for name, table in tables_of(study.records).items():
        frame, columns = study._tables()[name], {}
        for column in stored_columns(table):
            values = frame[column.name]
            blank = values.isna() | (values == column.blank)
            if not (every_column or column.required) and blank.all():
                continue
            if column.kind == "flag":
                values = values.map({True: "yes", False: "no"})
            elif values.dtype == float and (values.isna() | (values == np.rint(values))).all():
                values = values.astype("Int64")
            columns[column.name] = values
        tables[name] = pd.DataFrame(columns)
    return tables


def _has(study: Study, name: str) -> bool:
    return name in (*REQUIRED, "broods") or len(getattr(study, name)) > 0


def _stale_tables(folder: Path, files: Mapping[str, object]) -> dict[str, str]:
    """The folder's table files that will not be overwritten, and the table of each."""
    tables = table_files.held_tables(folder)
    ours = {f"{name}.csv" for name in TABLES} | {table_files.SETTINGS_FILE}
    if others := [file for file in tables if file not in ours]:
        message = f"The folder holds {listing(others)}, which would be read as part of the study."
        raise refusal(str(folder), message, "Move them away, or write to another folder.")
    return {file: name for file, name in tables.items() if file not in files}
