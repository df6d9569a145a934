"""A meeting's file: a zip of its calibration, its rule files and the work on the page.

docs/meetings.md describes the members. A change to them, or to the keys of `work`, needs a new
FORMAT and a migration here from each earlier one.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from fishsim.calibrated import Calibration
from fishsim.calibration.archive import MOST_UNPACKED, unpack
from fishsim.errors import InputError
from fishsim.notes import Note
from fishsim.present.printers.json import Json
from fishsim.study.editing import RowEdit
from fishsim.tables.findings import refusal
from fishsim.version import __version__

FORMAT = 1
MAGIC, ENDING = "fishsim meeting", ".meeting"
MANIFEST, CALIBRATION, WORK, IMPORT = "manifest.json", "study.fishsim", "work.json", "import/"
HISTORY = ("past", "future")


@dataclass(frozen=True, eq=False)
class Meeting:
    calibration: bytes  # as `fishsim calibrate` saves it
    study: str  # the study's name
    study_key: str  # the same for every calibration of that study
    files: dict[str, Json] = field(default_factory=dict)  # rule files: see `Library`
    state: Json = field(default_factory=dict)  # the page's; empty until it has saved
    notes: tuple[Note, ...] = ()  # the import's
    imported: dict[str, bytes] = field(default_factory=dict)  # what it wrote beside the study
    revision: str = ""  # new at each save
    edits: tuple[Sequence[RowEdit], ...] = ()  # of the study, in rounds: for another import

    @property
    def name(self) -> str:
        return str(self.state.get("name") or self.study)

    def calibrated(self, source: str) -> Calibration:
        return Calibration(unpack(self.calibration, source))

    def after(self, earlier: "Meeting") -> "Meeting":
        """With the work of an earlier one."""
        return replace(self, state=earlier.state, files=earlier.files | self.files)

    def to_send(self) -> "Meeting":
        """Without the steps to undo, which hold positions that the sender has since dropped."""
        state = {key: value for key, value in self.state.items() if key not in HISTORY}
        return replace(self, state=state, revision="").tidied()

    def tidied(self) -> "Meeting":
        """Without the forecasts and rivers that neither the work nor its history uses."""
        works = [self.state.get("work", {}), *(w for h in HISTORY for w in self.state.get(h, []))]
        used = {work.get(part) for work in works for part in PARTS}
        files = {key: file for key, file in self.files.items() if key in used or not is_part(key)}
        return replace(self, files=files)

    def content(self) -> bytes:
        manifest = {
            "kind": MAGIC,
            "format": FORMAT,
            "fishsim": __version__,
            "name": self.name,
            "study": self.study,
            "study_key": self.study_key,
            "pins": len(self.state.get("work", {}).get("pins", [])),
            "revision": self.revision,
        }
        notes = [note.to_dict() for note in self.notes]
        work = {"state": self.state, "files": self.files, "notes": notes, "edits": self.edits}
        members = {
            MANIFEST: json.dumps(manifest, indent=1).encode(),
            WORK: json.dumps(work, separators=(",", ":")).encode(),
            **{IMPORT + name: content for name, content in self.imported.items()},
        }
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
            archive.writestr(zipfile.ZipInfo(CALIBRATION), self.calibration)  # a zip already
        return packed.getvalue()


# The meeting's forecasts and rivers are among its files, under keys that begin with these words.
PARTS = ("forecasts", "rivers")


def is_part(key: str) -> bool:
    return key.partition("-")[0] in PARTS


def is_sound(state: Any) -> bool:
    """Whether it has the page's shape. What the scenarios say is checked when they are run."""

    def is_work(work: Any) -> bool:
        if not isinstance(work, dict):
            return False
        lists = [work.get(key, []) for key in ("pins", "aside")]
        return (
            all(isinstance(each, list) for each in lists)
            and all(isinstance(s, dict) for s in [work.get("scenario"), *lists[0], *lists[1]])
            and all(isinstance(work.get(key, ""), str) for key in ("against", *PARTS))
            and isinstance(work.get("objectives", {}), dict)
        )

    if not isinstance(state, dict):
        return False
    histories = [state.get(key, []) for key in HISTORY]
    return all(isinstance(each, list) for each in histories) and all(
        map(is_work, [state.get("work"), *histories[0], *histories[1]])
    )


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, Json]]:
    again = "Download it from the page again."
    try:
        file: IO[bytes] = path.open("rb")
    except OSError as error:
        raise refusal(str(path), f"Cannot read it: {error.strerror}.", "Check its name.") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise ValueError("it unpacks to too much")
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["kind"] != MAGIC:
                raise refusal(str(path), "This is not a meeting.", again)
            if manifest["format"] > FORMAT:
                message = f"A newer fishsim ({str(manifest.get('fishsim'))[:20]}) saved it."
                raise refusal(str(path), message, "Upgrade fishsim.")
            yield archive, manifest
    except InputError:
        raise
    except _DAMAGE as error:
        raise refusal(str(path), "This is not a meeting, or it is damaged.", again) from error


_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(AttributeError, LookupError, TypeError, ValueError),
)


def read_manifest(path: Path) -> Json:
    with _opened(path) as (_, manifest):
        words = {key: str(manifest[key]) for key in ("name", "study", "study_key", "revision")}
        return words | {"pins": int(manifest["pins"])}


def _row_edit(stored: list[Any]) -> RowEdit:
    sheet, *parts = stored
    row, typed = (own and {str(k): str(text) for k, text in own.items()} for own in parts)
    return RowEdit(str(sheet), row, typed)


def read_meeting(path: Path) -> Meeting:
    with _opened(path) as (archive, manifest):
        work = json.loads(archive.read(WORK))
        files = {str(key): dict(file) for key, file in work["files"].items()}
        if work["state"] != {} and not is_sound(work["state"]):
            raise ValueError("its work has another shape")
        return Meeting(
            archive.read(CALIBRATION),
            str(manifest["study"]),
            str(manifest["study_key"]),
            files,
            work["state"],
            tuple(map(Note.from_dict, work["notes"])),
            {
                name.removeprefix(IMPORT): archive.read(name)
                for name in archive.namelist()
                if name.startswith(IMPORT)
            },
            str(manifest["revision"]),
            tuple([*map(_row_edit, edits)] for edits in work.get("edits", ())),
        )
