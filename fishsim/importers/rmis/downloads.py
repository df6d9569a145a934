"""Downloads as they come: several files, a folder, a zip, or pages of the API's JSON."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from fishsim.errors import InputError
from fishsim.formats import count, listing
from fishsim.importers.rmis.columns import (
    DATE_PARTS,
    ESTIMATES,
    RECOVERIES,
    RELEASES,
    each,
    is_path,
    tag_code,
)
from fishsim.notes import About, Note
from fishsim.tables import TableSchema, capacity
from fishsim.tables.decoding import find_encoding, read_bytes, too_large, unpack
from fishsim.tables.delimited import Progress
from fishsim.tables.findings import Findings, refusal
from fishsim.tables.reader import Reading, inspect_table

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".gz")
# A size that cannot be read costs one measurement, so it does not stop the import.
_FORGIVEN = ("length", "weight")


@dataclass(frozen=True)
class Download:
    label: str
    load: Callable[[], Any]  # gives bytes or a table
    named: bool  # by the user, and not just found in a folder or zip


@dataclass
class Pages:
    """The API's own count of the records that a query matched, and how many were saved."""

    promised: set[int] = field(default_factory=set)
    saved: int = 0


def sources_of(source: Any) -> list[Any]:
    """One source or several, as a list. A list of dicts is one table."""
    several = isinstance(source, list | tuple) and len(source) > 0
    is_whole = several and all(is_path(one) or isinstance(one, pd.DataFrame) for one in source)
    return list(source) if is_whole else [source]


def read_files(
    recoveries: Any, releases: Any, progress: Progress
) -> tuple[Reading, Reading, list[Note]]:
    """Each table's parts, joined. A row keeps its number in its own file, named by `source`."""
    recovered = _read_parts(recoveries, RECOVERIES, progress)
    released = _read_parts(releases, RELEASES, lambda done, total: None)
    notes, problems = [*recovered.found.notes, *released.found.notes], []
    for problem in recovered.found.problems:
        if problem.code == "bad-cell" and problem.key in _FORGIVEN:
            message, lead = f"{problem.message} Taken as blank.", f"{problem.place}: "
            notes.append(Note("sizes", message, about=About(place=problem.file), lead=lead))
        else:
            problems.append(problem)
    # The whole coast's releases may have bad counts in rows that these recoveries do not need.
    faults = released.found.problems
    bad = set(each(released.frame["tag_code_or_release_id"], tag_code)[~released.sound])
    needed = bad & set(map(tag_code, recovered.frame["tag_code"].cat.categories))
    if needed or not all(fault.code == "bad-cell" for fault in faults):
        problems = faults + problems
    if problems:
        raise InputError(problems)
    first, second = (recovered.frame.pop(name) for name in ESTIMATES)
    recovered.frame[ESTIMATES[0]] = first.where(first > 0, second.fillna(first))
    if differ := ((first > 0) & (second > 0) & ~np.isclose(first, second)).sum():
        message = f"In {count(differ, 'row')} the two columns of estimates differ."
        notes.append(Note("estimates", f"{message} {ESTIMATES[0]} is used."))
    return recovered, released, notes


def _read_parts(source: Any, table: TableSchema, progress: Progress) -> Reading:
    skipped: list[str] = []
    sources = sources_of(source)
    parts = [part for one in sources for part in _parts(one, table, skipped)]
    readings, pages = [], Pages()
    for done, part in enumerate(parts):
        content, promised = _decoded(part.load(), part.label)
        told = partial(_tell, progress, done, len(parts))
        reading = inspect_table(content, table, part.label, told)
        if not _is_of(reading, content) and not part.named:
            skipped.append(Path(part.label).name)
            continue
        if table is RECOVERIES:
            _check_recoveries(reading, content)
        if promised is not None:
            pages.promised.add(promised)
            pages.saved += len(reading.frame)
        readings.append(reading)
    label = listing((str(one) if is_path(one) else table.name for one in sources), 2)
    if not readings:
        remedy = f"It holds {listing(skipped)}." if skipped else "Check its name."
        raise refusal(label, f"There is no table of {table.name} here.", remedy)
    if any(len(reading.frame) for reading in readings):  # a year may have had no recoveries
        for reading in readings:
            faults = reading.found.problems
            faults[:] = [fault for fault in faults if fault.code != "no-rows"]
    joined = _joined(readings, readings[0].found.file if len(readings) == 1 else label)
    if skipped:
        joined.found.note(
            "files", f"These files are not {table.name}: {listing(skipped)}.", code="other-files"
        )
    if pages.saved < sum(pages.promised):
        message = (
            f"The query matched {sum(pages.promised):,} {table.name}, but its saved pages hold "
            f"{pages.saved:,}. Download the other pages, or fish will be missing."
        )
        joined.found.warn("missing pages", message)
    return joined


def _tell(progress: Progress, parts_done: int, parts: int, done: float, total: float) -> None:
    progress(parts_done + done / total, parts)


def _parts(
    source: Any, table: TableSchema, skipped: list[str], named: bool = True
) -> Iterator[Download]:
    if not is_path(source):
        yield Download(table.name, lambda: source, named)
        return
    path = Path(source)
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            if file.is_file() and _is_wanted(file.relative_to(path), skipped, ".zip"):
                yield from _parts(file, table, skipped, False)
    elif path.suffix.lower() == ".zip" and path.is_file():
        try:
            with zipfile.ZipFile(path) as archive:
                members = [member for member in archive.infolist() if not member.is_dir()]
        except (OSError, zipfile.BadZipFile):
            raise _damaged(str(path)) from None
        members = [one for one in members if _is_wanted(Path(one.filename), skipped)]
        if sum(member.file_size for member in members) > capacity.TABLE_BYTES:
            raise too_large(str(path), capacity.TABLE_BYTES, "unpacks to")
        for name in sorted({member.filename for member in members}):
            load = partial(_unzipped, path, name)
            yield Download(f"{path}/{name}", load, named and len(members) == 1)
    else:
        yield Download(str(path), partial(read_bytes, path, str(path), capacity.TABLE_BYTES), named)


def _is_wanted(name: Path, skipped: list[str], *more: str) -> bool:
    if any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts):
        return False
    if not (wanted := name.suffix.lower() in (*TABLE_SUFFIXES, *more)):
        skipped.append(name.name)
    return wanted


def _unzipped(path: Path, name: str) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(name) as member:
            return member.read(capacity.TABLE_BYTES)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise _damaged(f"{path}/{name}") from None


def _damaged(label: str) -> InputError:
    message = "The zip file is damaged, cut short or locked."
    return refusal(label, message, "Download it again, or unpack it and name the folder.")


def _decoded(content: Any, label: str) -> tuple[Any, int | None]:
    """JSON as its list of records, with the count that it promises. Anything else as it is."""
    if not isinstance(content, bytes):
        return content, None
    content = unpack(content, label, capacity.TABLE_BYTES)
    if not content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"{", b"[")):
        return content, None
    try:
        page = json.loads(content.decode(find_encoding(content, label)))
    except (ValueError, RecursionError) as error:
        if ".json" not in label.lower():
            return content, None  # a table whose title starts with a bracket
        raise refusal(label, f"The JSON cannot be read: {error}.", "Download it again.") from None
    records = page.get("records") if isinstance(page, dict) else page
    if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        return content, None
    promised = page.get("totalCount") if isinstance(page, dict) else None
    return records, promised if isinstance(promised, int) else None


def _is_of(reading: Reading, content: Any) -> bool:
    """Whether a file that was found among others is meant as this table, sound or not."""
    columns = reading.units
    if reading.table is RELEASES:
        telling = {"brood_year", "cwt_1st_mark_count"} & set(columns)
        return bool("tag_code_or_release_id" in columns and telling) and (
            "run_year" not in inspect_table(content, RECOVERIES).units
        )
    damaged = not columns and not any(fault.code == "no-header" for fault in reading.found.problems)
    return damaged or ("tag_code" in columns and bool({"run_year", "fishery"} & set(columns)))


def _check_recoveries(reading: Reading, content: Any) -> None:
    """The date and the estimate may each come in either of two forms."""
    found, columns = reading.found, reading.units
    for names in (("recovery_date", DATE_PARTS[0]), ESTIMATES):
        if columns and not set(names) & set(columns):
            remedy = f"Export the recoveries again with it, or with '{names[1]}'."
            found.problem(f"There is no '{names[0]}' column.", remedy)
    unlike = columns and not {"fishery", "run_year"} & set(columns)
    if unlike and not inspect_table(content, RELEASES).found.problems:
        remedy = "Give the recoveries first, then the releases."
        raise refusal(found.file, "This file holds releases.", remedy)


def _joined(readings: list[Reading], label: str) -> Reading:
    frames = [reading.frame for reading in readings]
    frame = frames[0]
    if len(frames) > 1:
        frame = pd.DataFrame({name: _column([one[name] for one in frames]) for name in frame})
    which, names = pd.factorize(pd.Index([Path(one.found.file).name for one in readings], object))
    frame["source"] = pd.Categorical.from_codes(np.repeat(which, list(map(len, frames))), names)
    found = Findings(label)
    for reading in readings:
        found.problems += reading.found.problems
        found.notes += reading.found.notes
    return Reading(readings[0].table, frame, np.concatenate([r.sound for r in readings]), found)


def _column(parts: list[pd.Series]) -> Any:
    if isinstance(parts[0].dtype, pd.CategoricalDtype):
        return union_categoricals([part.array for part in parts])
    return np.concatenate(parts)
