"""Reading a study from a folder of tables or from one workbook."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from fishsim.errors import InputError
from fishsim.files import NOTICE, PathLike, unfinished
from fishsim.formats import listing
from fishsim.notes import Problem, Remedy
from fishsim.study import table_files
from fishsim.study.assembly import assemble, gathered, with_months
from fishsim.study.schema import BY_BROOD, REQUIRED, tables_of
from fishsim.study.settings import Settings, read_settings, settings_from_rows
from fishsim.study.study import Study
from fishsim.tables import TableSchema, capacity
from fishsim.tables.decoding import read_bytes
from fishsim.tables.findings import Findings, refusal
from fishsim.tables.reader import Reading, empty_reading, inspect_table
from fishsim.tables.toml import parse_toml
from fishsim.tables.workbook import Workbook, is_workbook

_A_STUDY = "A study is a folder of tables with study.toml, or an .xlsx workbook"
WHAT_A_STUDY_IS = Remedy(
    command=f"{_A_STUDY}; `fishsim new` writes one.",
    python=f"{_A_STUDY}; `fishsim new` writes one.",
    page=f"{_A_STUDY}. For one to copy, choose Download study, under About.",
)


@dataclass
class _Parts:
    """What was read of a study. `whole` holds what concerns no one table."""

    whole: Findings
    of_settings: Findings
    settings: Settings = field(default_factory=Settings)
    tables: dict[str, Reading] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    def read(self, source: object, table: TableSchema, label: str) -> None:
        table = with_months(table, self.settings.calendar)
        self.tables[table.name] = inspect_table(source, table, label)

    def lack(self, name: str, label: str, *, say: bool) -> None:
        table, found = tables_of(self.settings.records)[name], Findings(label)
        if say and name in REQUIRED:
            columns = [c.name for c in table.columns if c.required or c.name in table.one_of[:1]]
            found.problem("This table is missing.", f"Add it, with the columns {listing(columns)}.")
        self.tables[name] = empty_reading(table, found)


def read_study(path: PathLike) -> Study:
    """Return the checked Study at `path`: a folder of tables with study.toml, or a workbook.

    Raises InputError with every problem, each with its file, row, value and remedy.
    """
    study, problems = inspect_study(path)
    if study is None or problems:
        raise InputError(problems)
    return study


def inspect_study(path: PathLike) -> tuple[Study | None, list[Problem]]:
    """Read a study, returning its problems in place of raising them.

    If there are problems, the study holds only the rows that have none. It is None unless the
    settings, areas, fisheries and stocks are sound.
    """
    try:
        parts = _read_parts(Path(path))
    except InputError as error:
        return None, list(error.problems)
    tables, settings = parts.tables, parts.settings
    frames = assemble(settings, tables)
    problems, notes = gathered(
        [parts.whole, parts.of_settings, *(t.found for t in tables.values())]
    )
    core = [tables[name] for name in ("areas", "fisheries", "stocks")]
    is_set = settings.length_unit and settings.weight_unit and settings.length_type
    if not (is_set and settings.calendar) or any(t.found.problems or t.frame.empty for t in core):
        return None, problems
    sources = {name: reading.found.file for name, reading in tables.items()}
    return Study._of(settings, frames, notes, parts.checksums, sources), problems


def _read_parts(path: Path) -> _Parts:
    try:
        is_folder, exists = path.is_dir(), path.exists()
    except OSError as error:
        raise refusal(
            str(path), f"It cannot be read: {error.strerror}.", "Check the path."
        ) from None
    if not exists:
        raise refusal(str(path), "There is no such folder or workbook.", WHAT_A_STUDY_IS)
    if is_folder or table_files.SETTINGS_NAME.fullmatch(path.name):
        return _read_folder(path if is_folder else path.parent)
    if path.suffix.lower() == ".fishsim":
        remedy = "Give the folder or workbook that it was made from."
        raise refusal(str(path), "This is a saved calibration, not a study.", remedy)
    content = read_bytes(path, path.name, capacity.TABLE_BYTES)
    if path.suffix.lower() != ".xlsx" and not is_workbook(content):
        raise refusal(str(path), "This file is not a study.", WHAT_A_STUDY_IS)
    return _read_workbook(content, path.name)


def _read_folder(folder: Path) -> _Parts:
    whole = Findings(folder.resolve().name)
    stems = table_files.folder_stems(folder)
    files = table_files.match_tables(stems, "file", whole)
    _refuse_mixture(folder)
    if not files:
        remedy: str | Remedy = WHAT_A_STUDY_IS
        if workbooks := [name for name in stems if name.lower().endswith(".xlsx")]:
            remedy = f"To read the workbook {workbooks[0]} as a study, name the file itself."
        raise refusal(str(folder), "This folder holds no study.", remedy)
    table_files.check_unreadable(folder, files, whole)
    parts = _Parts(
        whole, Findings(files.get(table_files.SETTINGS_SHEET, table_files.SETTINGS_FILE))
    )

    def content_of(file: str, most: int) -> bytes:
        content = read_bytes(folder / file, file, most)
        parts.checksums[file] = hashlib.sha256(content).hexdigest()
        return content

    found = parts.of_settings
    try:
        if table_files.SETTINGS_SHEET not in files:
            remedy = 'Add it, with lines such as length_unit = "in" and weight_unit = "lb".'
            raise refusal(found.file, "This file is missing.", remedy)
        given = parse_toml(content_of(found.file, capacity.TOML_BYTES), found.file)
        parts.settings = read_settings(given, found)
    except InputError as error:
        found.problems += error.problems
    if parts.settings.records == BY_BROOD:
        files |= table_files.match_broods(stems, "file", whole)
    for name, table in tables_of(parts.settings.records).items():
        if not (file := files.get(name)):
            parts.lack(name, f"{name}.csv", say=name not in files)
            continue
        try:
            parts.read(content_of(file, capacity.TABLE_BYTES), table, file)
        except InputError as error:
            parts.tables[name] = empty_reading(table, Findings(file, list(error.problems)))
    return parts


def _refuse_mixture(folder: Path) -> None:
    if mixed := [file for file in unfinished(folder) if table_files.is_table_file(file)]:
        message = (
            f"fishsim was stopped while it replaced this study's files ({listing(mixed, 3)}), so "
            "old and new ones may be mixed."
        )
        remedy = f"Write or import the study again. Or, if you are sure of it, delete {NOTICE}."
        raise refusal(str(folder), message, remedy)


def _read_workbook(content: bytes, label: str) -> _Parts:
    workbook, whole = Workbook(content, label), Findings(label)
    sheets = table_files.match_tables({name: name for name in workbook.names}, "sheet", whole)
    if not sheets:
        message = f"No sheet is named after a table; there are {listing(workbook.names)}."
        raise refusal(label, message, f"A study has the sheets study, {listing(REQUIRED)}.")
    sheet = workbook.sheet(sheets.get(table_files.SETTINGS_SHEET, table_files.SETTINGS_SHEET))
    found = Findings(sheet.label)
    parts = _Parts(whole, found, checksums={label: hashlib.sha256(content).hexdigest()})
    try:
        if table_files.SETTINGS_SHEET not in sheets:
            remedy = "Add it, with the rows 'length_unit | in' and 'weight_unit | lb', or the like."
            raise refusal(found.file, "This sheet is missing.", remedy)
        parts.settings = read_settings(settings_from_rows(workbook.rows(sheet.name), found), found)
    except InputError as error:
        found.problems += error.problems
    if parts.settings.records == BY_BROOD:
        sheets |= table_files.match_broods({name: name for name in workbook.names}, "sheet", whole)
    for name, table in tables_of(parts.settings.records).items():
        if sheets.get(name):
            parts.read(workbook.sheet(sheets[name]), table, label)
        else:
            parts.lack(name, workbook.sheet(name).label, say=name not in sheets)
    return parts
