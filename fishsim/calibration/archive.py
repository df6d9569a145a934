"""The saved calibration: a zip of JSON and plain arrays, holding the study and what was fitted.

The arrays are indexed by the axes of `fishsim.model`, in the order of the study's rows. A change
to those axes needs a new FORMAT, and a migration here from each earlier one.

Format 2 adds to the study: its catch equation, accounting year, regions and broods. A file of
format 1 lacks them, and gets their defaults. It may also say where its study is, by a path from
the saved file.

Format 3 stores each note with its severity, code, subject and remedy, and adds the study's table of
import notes. `Note.from_dict` reads the bare sentences of the earlier formats.
"""

import contextlib
import hashlib
import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, fields
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from fishsim.calibration.assumptions import mark_routine
from fishsim.calibration.setup import set_up
from fishsim.errors import InputError
from fishsim.files import PathLike, is_file, is_folder
from fishsim.formats import listing
from fishsim.model.layout import Model
from fishsim.model.life import LifeTable
from fishsim.model.rates import Kind, Rates
from fishsim.notes import Note, remedy
from fishsim.study import Study, inspect_study
from fishsim.study.study import changed_parts
from fishsim.study.table_files import SETTINGS_NAME, held_tables
from fishsim.tables import capacity
from fishsim.tables.decoding import read_bytes
from fishsim.tables.findings import refusal
from fishsim.version import __version__

FORMAT = 3
MAGIC = "fishsim calibration"
MOST_UNPACKED = 4 * 2**30
_AGAIN = remedy(
    "Copy it again, or make a new one with `fishsim calibrate`.",
    page="Copy it again, or open the study that it was made from.",
)


@dataclass(frozen=True, eq=False)
class Fitted:
    study: Study
    model: Model
    assumptions: tuple[Note, ...]
    rounds: int
    version: str = __version__  # of the fishsim that calibrated it
    source: Path | None = None  # where its study was read, if that is known


def pack(fitted: Fitted, place: Path | None = None) -> bytes:
    """`place` is where it will be saved. Only with that does it say where its study is."""
    manifest = {
        "kind": MAGIC,
        "format": FORMAT,
        "fishsim": fitted.version,
        "rounds": fitted.rounds,
        "assumptions": [note.to_dict() for note in fitted.assumptions],
    }
    if fitted.source and place:
        with contextlib.suppress(ValueError):  # no relative path leads to another drive
            way = os.path.relpath(fitted.source, place.resolve().parent)
            manifest["study"] = Path(way).as_posix()
    members = {
        "manifest.json": json.dumps(manifest, indent=1).encode(),
        "study.json": json.dumps(fitted.study.to_dict(), separators=(",", ":")).encode(),
    }
    for folder, arrays in (("life", fitted.model.life), ("rates", fitted.model.rates)):
        for field in fields(arrays):
            array, buffer = getattr(arrays, field.name), io.BytesIO()
            np.save(
                buffer,
                array.astype("<i4") if array.dtype.kind == "i" else array,
                allow_pickle=False,
            )
            members[f"{folder}/{field.name}.npy"] = buffer.getvalue()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():  # a bare ZipInfo has no clock time in it
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 3)
    return packed.getvalue()


def check_place(out: Path) -> None:
    """Only an earlier calibration may be replaced."""
    if is_folder(out):
        raise InputError(f"{out}: this is a folder. Name a file, such as {out / 'base.fishsim'}.")
    ending = out.suffix.lower()
    if ending in (".csv", ".toml", ".xlsx"):
        raise InputError(
            f"{out}: a calibration is no {out.suffix} file. End its name with .fishsim."
        )
    if ending != ".fishsim" and _holds_something_else(out):
        raise InputError(
            f"{out}: this is not a calibration, and would be lost. Choose another name."
        )


def _holds_something_else(file: Path) -> bool:
    if not (is_file(file) and file.stat().st_size):
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return not {"manifest.json", "study.json"} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return True


def read_archive(path: PathLike) -> Fitted:
    path = Path(path)
    if path.is_dir() or path.suffix.lower() == ".xlsx":
        way = "If it is a study, run `fishsim calibrate` on it first."
        raise refusal(str(path), "This is not a saved calibration.", way)
    try:
        content = path.read_bytes() if path.stat().st_size <= MOST_UNPACKED else b""
    except OSError as error:
        way = "Check the name, or make it with `fishsim calibrate`."
        raise refusal(str(path), f"Cannot read it: {error.strerror}.", way) from error
    return unpack(content, str(path), path.resolve().parent)


def unpack(content: bytes, source: str, folder: Path | None = None) -> Fitted:
    if not content.startswith(b"PK"):
        way = remedy("Give the file that `fishsim calibrate` wrote.", page=_AGAIN.page)
        raise refusal(source, "This is not a saved calibration.", way)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise ValueError("it unpacks to over 4 GiB")
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["kind"] != MAGIC:
                raise ValueError("it is some other archive")
            if manifest["format"] <= FORMAT:
                return _read(archive, manifest, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise refusal(source, "This calibration is truncated or damaged.", _AGAIN) from error
    except (LookupError, ValueError, TypeError, AttributeError, RuntimeError, MemoryError) as error:
        message = f"This is not a whole saved calibration ({str(error)[:200]})."
        raise refusal(source, message, _AGAIN) from error
    message = (
        f"It is in format {manifest['format']}, from a newer fishsim ({manifest.get('fishsim')}). "
        f"This one ({__version__}) reads formats up to {FORMAT}."
    )
    raise refusal(source, message, "Upgrade fishsim.")


def _read(archive: zipfile.ZipFile, manifest: dict[str, Any], folder: Path | None) -> Fitted:
    study = Study.from_dict(json.loads(archive.read("study.json")))
    setup = set_up(study)
    ages, (periods, targets) = setup.population.ages, setup.rules.is_open.shape
    cohorts = len(ages.cohort_stock)

    def read(name: str, kind: type, shape: tuple[int, ...] | None, low: float, high: float) -> Any:
        array = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
        fits = array.shape == shape if shape else array.ndim == 1
        if not fits or not ((array >= low) & (array <= high)).all():
            raise ValueError(f"{name} does not fit the study")
        return array.astype(kind, casting="same_kind")

    life = LifeTable(
        recruits=read("life/recruits", float, (len(ages.stocks), 2), 0, 1e300),
        maturation=read("life/maturation", float, (cohorts, 2), 0, 1),
        escaping=read("life/escaping", float, (periods, cohorts, 2), 0, 1),
    )
    value = read("rates/value", float, None, 0, 1e300)
    rates = Rates(
        kind=read("rates/kind", np.intp, value.shape, 0, Kind.SHAKER),
        target=read("rates/target", np.intp, value.shape, 0, targets - 1),
        period=read("rates/period", np.intp, value.shape, 0, periods - 1),
        stage=read("rates/stage", np.intp, value.shape, 0, 2 * cohorts - 1),
        value=value,
        record=read("rates/record", np.intp, value.shape, -1, len(study.catch) - 1),
        capped=read("rates/capped", bool, (periods, targets), 0, 1),
    )
    notes = mark_routine(study, map(Note.from_dict, manifest["assumptions"]))
    model = Model(setup.population, setup.fleet, life, rates)
    way = str(manifest.get("study", ""))
    relative = way.isprintable() and way and not PureWindowsPath(way).anchor
    source = Path(os.path.normpath(folder / way)) if folder and relative else None
    return Fitted(study, model, notes, int(manifest["rounds"]), str(manifest["fishsim"]), source)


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
    changed = changed_parts(fitted.study, now)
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
