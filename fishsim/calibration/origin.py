"""Whether the study that a saved calibration came from has changed since."""

import hashlib
from pathlib import Path

from fishsim.calibration.archive import Fitted
from fishsim.errors import InputError, listing
from fishsim.files import is_file, is_folder
from fishsim.study import Study, inspect_study
from fishsim.study.table_files import SETTINGS_NAME, held_tables
from fishsim.tables import capacity
from fishsim.tables.decoding import read_bytes


def changed_study(fitted: Fitted, saved: Path) -> tuple[Path, str] | None:
    """Where its study is, and what differs there. None if nothing does, or it is not found.

    Content is compared, and not dates: a workbook that was only saved again is unchanged.
    """
    place = _find_study(fitted, saved)
    if place is None or _checksums(place) == fitted.study.checksums:
        return None
    now, problems = inspect_study(place)
    if now is None or problems:
        return place, "it now has problems"
    changed = _differences(fitted.study, now)
    return (place, listing(changed, 4)) if changed else None


def _find_study(fitted: Fitted, saved: Path) -> Path | None:
    """Where the file says. Else beside it, under a usual name, with mostly the same files."""
    if source := fitted.source:
        source = source.parent if SETTINGS_NAME.fullmatch(source.name) else source
        if _checksums(source):
            return source
    known = fitted.study.checksums
    workbook = saved.with_suffix(".xlsx")
    if list(known) == [workbook.name] and is_file(workbook):
        return workbook
    for folder in (saved.with_suffix(""), saved.with_name("study")):
        if 2 * len(_checksums(folder).items() & known.items()) > len(known):
            return folder
    return None


def _checksums(place: Path) -> dict[str, str]:
    try:
        files = [place / name for name in held_tables(place)] if is_folder(place) else [place]
        return {
            file.name: hashlib.sha256(read_bytes(file, file.name, capacity.TABLE_BYTES)).hexdigest()
            for file in files
            if is_file(file)
        }
    except InputError:
        return {}


def _differences(then: Study, now: Study) -> list[str]:
    """The tables, and then the settings, that differ. Row numbers do not count."""
    old, new = (
        {
            name: frame.drop(columns="row", errors="ignore")
            for name, frame in study._tables().items()
        }
        for study in (then, now)
    )
    tables = [name for name in new if name not in old or not new[name].equals(old[name])]
    settings = then._settings()
    return tables + [
        key for key, value in now._settings().items() if value != settings[key] and key != "name"
    ]
