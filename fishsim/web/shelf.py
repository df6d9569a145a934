"""The folder in which the server keeps meetings. A meeting's id is the stem of its file."""

import contextlib
import re
import shutil
import tempfile
import weakref
from pathlib import Path

from fishsim.errors import InputError
from fishsim.files import is_file, write_file
from fishsim.notes import Problem
from fishsim.present.printers.json import Json
from fishsim.web.meeting import ENDING, Meeting, read_manifest, read_meeting


def usual_folder() -> Path:
    import platformdirs

    return platformdirs.user_data_path("fishsim", appauthor=False) / "meetings"


def meeting_id(study: str, mark: str) -> str:
    return "-".join([*re.findall(r"[a-z0-9]+", study.lower()[:40]), mark[:12]])


class Shelf:
    def __init__(self, folder: Path | None) -> None:
        """With no folder, meetings last only as long as the shelf does."""
        if folder is None:
            folder = Path(tempfile.mkdtemp(prefix="fishsim-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.folder = folder.absolute()

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}{ENDING}"

    def _find(self, name: str) -> Path:
        """A request may give the name, so it is sought among the files and never made a path."""
        for path in self.folder.glob(f"*{ENDING}"):
            if path.stem == name:
                return path
        raise InputError(Problem("That meeting is no longer kept.", "Choose another."))

    def recent(self) -> list[Json]:
        """The last to be saved comes first. One that cannot be read says why, as `fault`."""
        found = []
        for path in self.folder.glob(f"*{ENDING}"):
            try:
                about = read_manifest(path)
            except InputError as error:
                about = {"name": path.name, "fault": error.problems[0].on("page")}
            with contextlib.suppress(OSError):  # another fishsim has just deleted it
                found.append(about | {"id": path.stem, "saved": path.stat().st_mtime})
        return sorted(found, key=lambda about: -about["saved"])

    def revision(self, name: str) -> str | None:
        """None if it is not here. Another fishsim may be saving the same meeting."""
        path = self._path(name)
        return read_manifest(path)["revision"] if is_file(path) else None

    def read(self, name: str) -> Meeting:
        return read_meeting(self._find(name))

    def write(self, name: str, meeting: Meeting) -> None:
        write_file(self._path(name), meeting.content())

    def delete(self, name: str) -> None:
        try:
            self._find(name).unlink()
        except OSError as error:
            message = f"It could not be deleted: {error.strerror}."
            raise InputError(Problem(message, "Close any program that has it open.")) from error
