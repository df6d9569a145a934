"""Writing files whole or not at all, and finding the files that ship with fishsim."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from fishsim.replacing import replace_files

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def example_path(*parts: str) -> Path:
    """A path under `data` or `configs`, in an installed wheel or in a clone."""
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


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write several files, all or none. Text is written as UTF-8."""
    replace_files(
        {
            path: content.encode("utf-8") if isinstance(content, str) else content
            for path, content in contents.items()
        }
    )


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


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
