"""Editing the study in the page: its rows on show, and the meeting on the study that results."""

import secrets
from dataclasses import replace
from typing import Any

from flask import abort

from fishsim.calibrated import calibrate
from fishsim.calibration.archive import pack
from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.notes import Problem
from fishsim.present.printers.json import Json
from fishsim.study.editing import Edits, Renames, StudySheets, renamed_notes
from fishsim.web.answers import figures, study_key
from fishsim.web.jobs import Done, Job
from fishsim.web.meeting import Meeting
from fishsim.web.scenarios import Opened
from fishsim.web.workspace import Question, Workspace

ROWS_AT_ONCE = 100
EDITED = ", edited"


def sheet_on_show(study: StudySheets, name: str, words: str, first: int) -> Json:
    if not (sheet := study.sheets.get(name)):
        abort(400, "The study has no such table. Reload the page.")
    found = sheet.finding(words)
    shown = found.iloc[max(first, 0) :][:ROWS_AT_ONCE]
    return {
        "sheets": {name: len(each.cells) for name, each in study.sheets.items()},
        "explanation": sheet.explanation,
        "columns": [{"name": c.name, "explanation": c.explanation} for c in sheet.columns],
        "rows": list(zip(shown.index.tolist(), shown.to_numpy().tolist(), strict=True)),
        "found": len(found),
        "at_once": ROWS_AT_ONCE,
        "last_row": int(max(sheet.cells.index, default=0)),
    }


def read_edits(given: Json) -> Edits:
    try:
        return {
            name: {
                int(row): None if typed is None else {k: v.strip() for k, v in typed.items()}
                for row, typed in rows.items()
            }
            for name, rows in given.items()
        }
    except (AttributeError, ValueError):
        abort(400, "Those are not the page's edits. Reload the page.")


def edit_study(old: Workspace, meeting: Meeting, edits: Edits, job: Job) -> Done:
    """A workspace with a copy of the meeting, on the edited study."""
    job.begin("Checking the tables")
    study, renames = old.sheets.edited(edits)
    job.begin("Calibrating")
    calibration = calibrate(study)
    state = _renamed(meeting.state, renames)
    if state:
        state["name"] = meeting.name.removesuffix(EDITED) + EDITED
    meeting = replace(
        meeting,
        calibration=pack(calibration.fitted),
        study=study.name or "Study",
        study_key=study_key(calibration),
        files={key: _renamed(file, renames) for key, file in meeting.files.items()},
        state=state,
        notes=tuple(renamed_notes(meeting.notes, renames)),
    )
    opened = Opened(
        notes=meeting.notes,
        imported=meeting.imported,
        meeting=meeting,
        source=old.opened.source,
        token=secrets.token_hex(8),
    )
    job.begin("Running the meeting's scenarios")
    _check_work(workspace := Workspace(calibration, opened), meeting)
    return Done({"kind": "study"}, workspace)


def _check_work(workspace: Workspace, meeting: Meeting) -> None:
    work = meeting.state.get("work", {"scenario": {}})
    try:
        question = Question.of(workspace, work, meeting.files)
        for scenario in [work["scenario"], *work.get("pins", [])]:
            figures(question, question.file(scenario))
    except InputError as error:
        lead = Problem(
            "With these edits, the meeting would no longer run.",
            "Take the edit back, or first change what uses it:",
        )
        raise InputError([lead, *error.problems]) from error


def _renamed(value: Any, renames: Renames, key: str = "") -> Any:
    """Rule files and the page's work, with the new names wherever a key picks by one."""
    if isinstance(value, dict):
        return {own: _renamed(item, renames, own) for own, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, renames, key) for item in value]
    if isinstance(value, str) and key in renames:
        return next(
            (n for old, n in renames[key].items() if name_key(old) == name_key(value)), value
        )
    return value
