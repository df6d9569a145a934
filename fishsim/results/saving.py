"""Saving results without harming a study: some of their tables have the same names."""

from collections.abc import Collection, Mapping
from pathlib import Path

from fishsim.errors import InputError
from fishsim.files import PathLike, write_files
from fishsim.formats import listing
from fishsim.notes import Problem
from fishsim.study.table_files import SETTINGS_SHEET, held_tables


def save_tables(folder: PathLike, files: Mapping[str, str | bytes]) -> None:
    spare_inputs(Path(folder), files)
    write_files({Path(folder) / name: content for name, content in files.items()})


def spare_inputs(folder: Path, names: Collection[str] = ()) -> None:
    """Refuse a study's folder, or one in which `names` would replace an unfinished study's."""
    held, remedy = held_tables(folder), "Choose another folder for them."
    if SETTINGS_SHEET in held.values():
        message = "This folder holds a study, whose tables the results could replace."
        raise InputError(Problem(message, remedy, str(folder)))
    shared = (file for file in held if file.lower() in names)
    if inputs := [file for file in shared if not _is_result(folder / file)]:
        message = f"The results would replace {listing(inputs)}, which no run wrote."
        raise InputError(Problem(message, remedy, str(folder)))


def _is_result(table: Path) -> bool:
    try:
        with table.open("rb") as file:
            header = file.readline(1000)
    except OSError:
        return True  # writing says what is wrong with it
    return not header or b"scenario" in header
