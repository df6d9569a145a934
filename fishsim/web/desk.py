"""All that the server holds between requests: the meeting that is open, and its long work."""

import contextlib
import secrets
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from fishsim.calibrated import Calibration, calibrate
from fishsim.calibration.archive import pack
from fishsim.errors import InputError
from fishsim.files import example_path
from fishsim.present.printers.json import Json
from fishsim.regulations.scenario import Scenario
from fishsim.web.answers import overview
from fishsim.web.jobs import Jobs
from fishsim.web.meeting import Meeting, read_meeting
from fishsim.web.scenarios import Opened, digest
from fishsim.web.shelf import Shelf, meeting_id
from fishsim.web.workspace import Question, Workspace


@dataclass(eq=False)
class Sitting:
    """A meeting while it is open."""

    id: str
    meeting: Meeting  # as last saved
    workspace: Workspace
    study: Json  # as the page reads it
    later: Json | None = None  # about another meeting, in which the work on this study went on


class Overtaken(Exception):
    """Another tab has saved the meeting since this one read it."""


def contents(meeting: Meeting, source: str) -> tuple[Calibration, Opened]:
    opened = Opened(notes=meeting.notes, imported=meeting.imported, meeting=meeting)
    return meeting.calibrated(source), opened


def of_meeting(meeting: Meeting, source: str) -> Workspace:
    return Workspace(*contents(meeting, source))


class Desk:
    open: Sitting

    def __init__(self, shelf: Shelf, workspace: Workspace | None) -> None:
        """With no workspace, it goes on with the last meeting, and the page offers the others."""
        self.shelf, self.jobs, self._lock = shelf, Jobs(), threading.Lock()
        if workspace:
            self._start_on(workspace)
        else:
            self.resume_last()
        self.offers = not workspace and any(m["id"] != self.open.id for m in shelf.recent())

    def _start_on(self, workspace: Workspace) -> None:
        """The same files lead back to the same meeting. Once they have been edited they begin
        another, with the work of the last meeting on that study."""
        sitting, given = self._sitting(workspace), workspace.opened.meeting
        study, meeting = sitting.study, sitting.meeting
        mark = digest([study["calibration"], study["opened"]["token"], given and given.state])
        sitting.id = meeting_id(meeting.study, mark)
        kept = self.shelf.recent()
        earlier = [about for about in kept if about.get("study_key") == meeting.study_key]
        try:
            if any(about["id"] == sitting.id for about in kept):
                sitting.meeting = self.shelf.read(sitting.id)
                alike = (a for a in kept if a in earlier or a.get("study") == meeting.study)
                if (last := next(alike, None)) and last["id"] != sitting.id:
                    sitting.later = last
            elif earlier and not given:
                before = self.shelf.read(earlier[0]["id"])
                sitting.meeting = meeting.after(before)
                if before.edits:  # its work comes along, but not its study, nor a name that says so
                    sitting.meeting.state.pop("name", None)
                    sitting.later = earlier[0]
        except InputError:  # a damaged file is left as it is
            sitting.id = meeting_id(meeting.study, secrets.token_hex(6))
        self._take_up(sitting)

    def _sitting(self, workspace: Workspace) -> Sitting:
        study, opened = overview(workspace), workspace.opened
        meeting = opened.meeting or Meeting(
            pack(workspace.calibration.fitted),
            study["name"] or "Study",
            study["key"],
            {key: file.keys for key, file in opened.files.items()},
            notes=opened.notes,
            imported=opened.imported,
            edits=opened.edits,
        )
        name = meeting_id(meeting.study, secrets.token_hex(6))
        return Sitting(name, replace(meeting, revision=""), workspace, study)

    def _take_up(self, sitting: Sitting) -> None:
        self.open = sitting
        self.jobs.forget()

    def begin(self, workspace: Workspace) -> None:
        """A new meeting, which is kept at once. Files that are imported again bring the work."""
        sitting = self._sitting(workspace)
        if workspace.opened.is_again:
            sitting.meeting = sitting.meeting.after(self.open.meeting)
        with contextlib.suppress(InputError):  # the page is told at its first save
            self.shelf.write(sitting.id, sitting.meeting)
        self._take_up(sitting)

    def begin_again(self) -> None:
        """A new meeting on the study and the seasons of this one."""
        meeting = self.open.meeting
        work = meeting.state.get("work", {})
        kept = {key: work[key] for key in work if key not in ("scenario", "pins", "aside")}
        scenario = {"name": "Proposal 1", "extends": work.get("against", "")}
        state = {"work": kept | {"scenario": scenario}} if work else {}
        self.begin(of_meeting(replace(meeting, state=state).tidied(), self.open.id))

    def resume(self, name: str) -> None:
        meeting = self.shelf.read(name)
        workspace = of_meeting(meeting, name)
        self._take_up(Sitting(name, meeting, workspace, overview(workspace)))

    def resume_last(self) -> None:
        """Or the example, if there is none that can be read."""
        for about in self.shelf.recent():
            with contextlib.suppress(InputError):
                return self.resume(about["id"])
        self.show_example()

    def show_example(self) -> None:
        self._start_on(Workspace(calibrate(example_path("data", "willapa-coho"))))

    def delete(self, name: str) -> None:
        with self._lock:
            self.shelf.delete(name)
            if name == self.open.id:
                self.resume_last()

    def latest(self, sitting: Sitting) -> Meeting:
        """Another fishsim may have the same meeting open."""
        if self.shelf.revision(sitting.id) not in (None, sitting.meeting.revision):
            sitting.meeting = self.shelf.read(sitting.id)
        return sitting.meeting

    def save(self, sitting: Sitting, revision: str, state: Json, files: Json) -> Meeting:
        """`revision` is the one that the page last read or saved."""
        with self._lock:
            meeting = self.latest(sitting)
            if revision != meeting.revision or sitting is not self.open:
                raise Overtaken
            files = files | meeting.files  # no file is ever changed
            saved = replace(meeting, state=state, files=files, revision=secrets.token_hex(8))
            # If it cannot be written, it can still be downloaded.
            sitting.meeting = replace(saved := saved.tidied(), revision=revision)
            self.shelf.write(sitting.id, saved)
            sitting.meeting = saved
            return saved


def scenarios_of(
    path: Path,
) -> tuple[Calibration, list[Scenario], Scenario | None, Scenario | None]:
    """A meeting's calibration, its pins and scenario in hand, its reference and its objectives."""
    meeting = read_meeting(path)
    workspace = of_meeting(meeting, str(path))
    work = meeting.state.get("work", {"scenario": {}})
    question = Question.of(workspace, work, meeting.files)
    scenarios = question.compared(work)
    objectives = question.objectives_file(question.against, *scenarios)
    return workspace.calibration, scenarios, question.against, objectives
