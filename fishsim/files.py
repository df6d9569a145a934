"""Writing files whole or not at all, and finding the files that ship with fishsim."""

from __future__ import annotations

import contextlib
import os
import platform
import re
import secrets
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.notes import Problem

if TYPE_CHECKING:
    import pandas as pd

NOTICE = "fishsim-unfinished.txt"
NOTICE_TEXT = (
    "fishsim was stopped while it replaced the files below, so some may be old and some new.\n"
    "Run the same command again. Or, if you are sure of the files, delete this one.\n\n"
)
PART = re.compile(r"\.[0-9a-f]{12}(?:-([0-9a-f]{8})-(\d{1,9}))?\.part")
ABANDONED_AFTER = 600  # seconds
# Before a rename is tried again: on Windows a virus scanner may hold a new file for a moment.
PAUSES = (0.05, 0.2, 0.5) if os.name == "nt" else ()
PathLike = str | os.PathLike[str]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write a set of files whole, or leave it untouched or marked as a mixture. Text is UTF-8.

    Every file is first written in full as a draft beside its place. The drafts are then renamed,
    and a failure or Ctrl-C among the renames puts the old files back. Nothing can be put back after
    a power cut, so while the renames go on each folder holds a notice that names its files.
    """
    encoded = {path: c.encode("utf-8") if isinstance(c, str) else c for path, c in contents.items()}
    drafts: dict[Path, Path] = {}
    olds: dict[Path, Path] = {}
    notices: dict[Path, list[str]] = {}  # what each folder's notice named before
    begun: list[Path] = []
    folders, is_set, path = dict.fromkeys(p.parent for p in contents), len(contents) > 1, Path()
    for folder in folders:
        _clear_abandoned(folder)
    try:
        for path, content in encoded.items():
            if exists := path.exists():
                # Fails now, before anything is replaced, if Excel holds it or it is a folder.
                path.open("ab").close()
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _part(path)
            _write(drafts[path], content)
            if exists and is_set:
                olds[path] = _part(path)
                _copy(path, olds[path])
        for folder in folders if is_set else ():
            notices[folder] = unfinished(folder)
            own = [each.name for each in contents if each.parent == folder]
            _post(folder, [*notices[folder], *own])
        for path, draft in drafts.items():
            begun.append(path)
            _rename(draft, path)
    except BaseException as error:
        replaced = [each for each in begun if is_set and not drafts[each].exists()]
        if not (mixed := _put_back(replaced, olds)):
            _repost(notices)
        if isinstance(error, OSError):
            raise InputError(_explained(error, path, mixed)) from error
        raise
    else:
        for folder in folders:
            others = [name for name in unfinished(folder) if folder / name not in contents]
            _repost({folder: [name for name in others if os.path.lexists(folder / name)]})
    finally:
        for part in (*drafts.values(), *olds.values()):
            with contextlib.suppress(OSError):
                part.unlink()


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder that is removed afterwards. A full disk is explained."""
    place = "The temporary folder"
    try:
        place = tempfile.gettempdir()
        with tempfile.TemporaryDirectory(prefix="fishsim-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        if error.errno is None:  # not the system's: a damaged gzip file, for one
            raise
        message = f"Cannot write here: {error.strerror}."
        remedy = "Free some space, or name another temporary folder in the variable TMPDIR."
        raise InputError(Problem(message, remedy, place)) from error


def unfinished(folder: Path) -> list[str]:
    """The files of a folder that were being replaced when fishsim was stopped."""
    try:
        text = (folder / NOTICE).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    return text.partition("\n\n")[2].splitlines()


def _post(folder: Path, names: Iterable[str]) -> None:
    text = NOTICE_TEXT + "".join(f"{name}\n" for name in dict.fromkeys(names))
    _write(folder / NOTICE, text.encode("utf-8", "replace"))


def _repost(notices: Mapping[Path, list[str]]) -> None:
    for folder, names in notices.items():
        with contextlib.suppress(OSError):
            if names:
                _post(folder, names)
            else:
                (folder / NOTICE).unlink()


def _put_back(replaced: list[Path], olds: Mapping[Path, Path]) -> list[Path]:
    """Undo the renames. Returns the files that are still new."""
    mixed = []
    for path in replaced:
        try:
            if path in olds:
                _rename(olds[path], path)
            else:
                path.unlink()
        except OSError:
            mixed.append(path)
    return mixed


def _explained(error: OSError, path: Path, mixed: list[Path]) -> Problem:
    message = f"Cannot write here: {error.strerror or error}."
    remedy = "Close it if another program has it open, or choose another place."
    # Each system has its own error for these.
    if os.path.isdir(path) or any(map(os.path.isfile, path.parents)):  # noqa: PTH112
        remedy = "A file stands where a folder is needed, or the reverse. Choose another name."
    if mixed:
        message += f" Old and new files are mixed: only {listing(p.name for p in mixed)} changed."
        remedy += " Then run the command again."
    return Problem(message, remedy, str(path))


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except (OSError, NotImplementedError):  # memory sticks and some shared drives have no links
        shutil.copy2(source, target)


def _rename(source: Path, target: Path) -> None:
    for pause in PAUSES:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _host() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _part(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}-{_host()}-{os.getpid()}.part")


def _clear_abandoned(folder: Path) -> None:
    """Remove the drafts of a process that has ended or, where that cannot be told, old ones."""
    with contextlib.suppress(OSError):
        for part in list(folder.glob(".*.part")):
            if name := PART.fullmatch(part.name):
                with contextlib.suppress(OSError):
                    if name[1] == _host() and os.name == "posix":
                        is_abandoned = not _is_running(int(name[2]))
                    else:
                        is_abandoned = time.time() - part.stat().st_mtime > ABANDONED_AFTER
                    if is_abandoned:
                        part.unlink()


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)  # signal 0 only asks; on Windows it would be Ctrl-C
    except ProcessLookupError:
        return False
    return True


def example_path(*parts: str) -> Path:
    """The path of a bundled file. `parts` are its folders and name: "data", "willapa-coho"."""
    package = Path(__file__).resolve().parent
    root = package / "bundled" if (package / "bundled").is_dir() else package.parent
    return root.joinpath(*parts)


def is_file(path: Path) -> bool:
    """A place that cannot even be looked at counts as empty: writing there gives the error."""
    try:
        return path.is_file()
    except OSError:
        return False


def is_folder(path: Path) -> bool:
    """A place that cannot even be looked at is none: reading or writing there gives the error."""
    try:
        return path.is_dir()
    except OSError:
        return False


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write one file atomically. Text is written as UTF-8."""
    write_files({Path(path): content})


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as CSV at full precision, with users' text kept as text.

    It is UTF-8, with a byte-order mark only where Excel needs one to read it so.
    """
    safe = table.rename(columns=as_text)
    for column in safe.columns:
        if safe[column].dtype.kind == "O":
            risky = {text: as_text(text) for text in safe[column].unique()}
            risky = {text: guarded for text, guarded in risky.items() if guarded is not text}
            if risky:
                safe[column] = safe[column].astype(object).replace(risky)
    text = safe.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
