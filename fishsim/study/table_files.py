"""Which file of a folder, or sheet of a workbook, holds which table."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path

from fishsim.files import is_folder
from fishsim.formats import listing
from fishsim.study.schema import INPUT_TABLES, NOTES, TABLES
from fishsim.tables.findings import Findings, quoted, refusal
from fishsim.tables.header import header_key

SETTINGS_FILE = "study.toml"
SETTINGS_SHEET = "study"
# Windows hides extensions, so people end up with catch.csv.csv and study.toml.txt.
TABLE_ENDING = re.compile(r"(\.(csv|tsv|txt|xlsx|gz))+$", re.IGNORECASE)
SETTINGS_NAME = re.compile(r"study\.toml(\.txt|\.gz)?", re.IGNORECASE)
UNREADABLE_ENDING = re.compile(r"\.(xls|xlsm|xlsb|ods|numbers|zip)$", re.IGNORECASE)


def folder_stems(folder: Path) -> dict[str, str]:
    """The files that might be part of a study, with their names less the extension."""
    try:
        names = sorted(path.name for path in folder.iterdir() if not path.is_dir())
    except OSError as error:
        message = f"The folder cannot be read: {error.strerror}."
        raise refusal(str(folder), message, "Check its permissions.") from None
    stems = {}
    for name in names:
        if SETTINGS_NAME.fullmatch(name):
            stems[name] = SETTINGS_SHEET
        elif TABLE_ENDING.search(name) and not name.startswith((".", "~$")):
            stem = TABLE_ENDING.sub("", name)
            if header_key(stem) != SETTINGS_SHEET:
                stems[name] = stem
    return stems


def _table_key(stem: str) -> str:
    """The name of the table that a file or sheet would hold."""
    key = header_key(stem)
    return NOTES.name if key == header_key(NOTES.name) else key


def is_table_file(name: str) -> bool:
    """Whether a file of this name would be read as part of a study."""
    stem = _table_key(TABLE_ENDING.sub("", name))
    return bool(SETTINGS_NAME.fullmatch(name)) or stem in (*TABLES, "broods")


def held_tables(folder: Path) -> dict[str, str]:
    """The files of a folder that would be read as a study's, and the table of each."""
    if not is_folder(folder):
        return {}
    tables = {file: _table_key(stem) for file, stem in folder_stems(folder).items()}
    return {file: name for file, name in tables.items() if name in (*TABLES, SETTINGS_SHEET)}


def match_tables(stems: Mapping[str, str], noun: str, found: Findings) -> dict[str, str]:
    """The file or sheet of each table that has one, reporting doubles and near misses.

    A table whose file or sheet seems to be misnamed maps to "".
    """
    matches: dict[str, list[str]] = {}
    for name, stem in stems.items():
        matches.setdefault(_table_key(stem), []).append(name)
    known = [SETTINGS_SHEET, *TABLES]
    chosen = {table: matches[table][0] for table in known if table in matches}
    for table in chosen:
        if len(matches[table]) > 1:
            message = f"More than one {noun} gives {table}: {listing(map(quoted, matches[table]))}."
            found.problem(message, "Keep one, and rename or remove the rest.")
    for name, stem in stems.items():
        if _table_key(stem) in known:
            continue
        absent = [table for table in INPUT_TABLES if table not in chosen]
        if table := _misspelling_of(stem, absent):
            message = f"The {noun} {quoted(name)} is not a table of a study."
            found.problem(
                message, f"Name it '{table}' if it is that table; if not, rename or move it."
            )
            chosen[table] = ""
        elif table := _misspelling_of(stem, INPUT_TABLES) or _named_in(stem):
            message = f"The {noun} {quoted(name)} is not read; only one named '{table}' is."
            found.note("ignored files", message)
    return chosen


def match_broods(stems: Mapping[str, str], noun: str, found: Findings) -> dict[str, str]:
    """The file or sheet of the broods table, which only a study by brood reads."""
    names = [name for name, stem in stems.items() if header_key(stem) == "broods"]
    if len(names) > 1:
        message = f"More than one {noun} gives broods: {listing(map(quoted, names))}."
        found.problem(message, "Keep one, and rename or remove the rest.")
    return {"broods": names[0]} if names else {}


def check_unreadable(folder: Path, chosen: dict[str, str], found: Findings) -> None:
    """Report a table that is there only in a format that cannot be read."""
    for path in sorted(folder.iterdir()):
        table = header_key(UNREADABLE_ENDING.sub("", path.name))
        if table in TABLES and table not in chosen and path.is_file():
            found.problem(
                f"The file {quoted(path.name)} cannot be read.", f"Save it as {table}.csv."
            )
            chosen[table] = ""


def _misspelling_of(stem: str, tables: Iterable[str]) -> str:
    key = re.sub(r"\d+|copy(of)?", "", header_key(stem))
    near = get_close_matches(key.replace("fishery", "fisheries"), tables, n=1, cutoff=0.8)
    nearest = get_close_matches(key.replace("fishery", "fisheries"), TABLES, n=1, cutoff=0.8)
    return near[0] if near and near == nearest else ""


def _named_in(stem: str) -> str:
    """The table with whose name a longer name starts: 'seasons 2024 final'."""
    first = re.split(r"[\W_\d]+", stem.casefold())[0]
    return first if first in TABLES else ""
