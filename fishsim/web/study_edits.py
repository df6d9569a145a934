"""Editing the study in the page: its rows on show, and the meeting on the study that results."""

import re
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

from flask import abort

from fishsim.calibrated import Calibration, calibrate
from fishsim.calibration.archive import pack
from fishsim.errors import InputError
from fishsim.formats import count, name_key
from fishsim.notes import Note, Problem, in_study, warning
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import FORECASTS, Clause
from fishsim.regulations.rulebook import Rulebook
from fishsim.study.editing import UNCHANGED, Edits, Renames, RowEdit, StudySheets, renamed_notes
from fishsim.tables.toml import parse_toml
from fishsim.web.answers import figures, study_key
from fishsim.web.jobs import Done, Job
from fishsim.web.meeting import Meeting
from fishsim.web.scenarios import Opened
from fishsim.web.workspace import Question, Workspace

ROWS_AT_ONCE = 100
NUMBERED = re.compile(r", edit \d+$")


def sheet_on_show(study: StudySheets, name: str, words: str, first: int) -> Json:
    if not (sheet := study.sheets.get(name)):
        abort(400, "The study has no such table. Reload the page.")
    found = sheet.finding(words)
    shown = found.iloc[max(int(first), 0) :][:ROWS_AT_ONCE]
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
    renamed, rounds = (
        Renamer(renames, old.rulebook),
        (*meeting.edits, [*old.sheets.by_content(edits)]),
    )
    state = renamed(meeting.state)
    if state:
        state["name"] = f"{NUMBERED.sub('', meeting.name)}, edit {len(rounds)}"
    new = replace(
        meeting,
        calibration=pack(calibration.fitted),
        study=study.name or "Study",
        study_key=study_key(calibration),
        files={key: renamed(file) for key, file in meeting.files.items()},
        imported={name: renamed.file(name, raw) for name, raw in meeting.imported.items()},
        state=state,
        notes=tuple(renamed_notes(meeting.notes, renames)),
        edits=rounds,
    )
    job.begin("Running the meeting's scenarios")
    workspace = Workspace(calibration)
    try:
        after = _judged(workspace, new)
    except InputError as error:
        lead = Problem(
            "With these edits, the meeting would no longer run.",
            "Take the edit back, or first change what uses it:",
        )
        raise InputError([lead, *error.problems]) from error
    workspace.opened = Opened(
        notes=(*old.sheets.new_labels(edits), *_moved(_judged(old, meeting), after), *new.notes),
        imported=new.imported,
        meeting=new,
        source=old.opened.source,
        token=secrets.token_hex(8),
    )
    return Done({"kind": "study"}, workspace)


def _judged(workspace: Workspace, meeting: Meeting) -> list[tuple[str, str]]:
    """Run all its work. Returns each objective's name and outcome, in the scenario in hand."""
    work = meeting.state.get("work", {"scenario": {}})
    question = Question.of(workspace, work, meeting.files)
    *_, now = (
        figures(question, question.file(s)) for s in [*work.get("pins", []), work["scenario"]]
    )
    pairs = zip(now["objectives"], now["years"][-1]["objectives"], strict=True)
    return [(objective["name"], own["spelled"]["outcome"]) for objective, own in pairs]


def _moved(before: list[tuple[str, str]], after: list[tuple[str, str]]) -> Iterator[Note]:
    """The reference moves too, so no column of the page would show this."""
    pairs = zip(before, after, strict=False)
    moved = [f"{name} from {old} to {new}" for (_, old), (name, new) in pairs if old != new]
    if moved and len(before) == len(after):
        whose = f"{count(len(moved), 'objective')} of the scenario in hand"
        yield warning("edits", f"the edits moved {whose}: {'; '.join(moved)}.")


def edited_again(
    calibration: Calibration, opened: Opened, rounds: Sequence[Sequence[RowEdit]]
) -> tuple[Calibration, Opened]:
    """Another import of a meeting's files, with the edits that its study has had."""
    notes, imported, left = opened.notes, opened.imported, []
    for edits in rounds:
        sheets = StudySheets(calibration.study)
        found, lost = sheets.by_number(edits)
        left += [f"This import lacks a row of {edit.sheet} that you edited." for edit in lost]
        try:
            study, renames = sheets.edited(found)
            renamed, calibration = (
                Renamer(renames, calibration.simulator.rulebook),
                calibrate(study),
            )
        except InputError as error:
            left += [p.on("page") for p in error.problems[:1] if p.code != UNCHANGED]
            continue
        notes = tuple(renamed_notes(notes, renames))
        imported = {name: renamed.file(name, raw) for name, raw in imported.items()}
    if left:
        said = f"some of your edits of the study are left out. {' '.join(dict.fromkeys(left))}"
        notes = (warning("edits", said, advice=in_study("Make them again.")), *notes)
    return calibration, replace(opened, notes=notes, imported=imported, edits=tuple(rounds))


@dataclass(frozen=True)
class Renamer:
    """Puts the new names into rule files and the page's work, wherever a key picks by one."""

    renames: Renames
    rulebook: Rulebook  # of the study as it was

    def __call__(self, value: Any, key: str = "") -> Any:
        if isinstance(value, list):
            return [self(item, key) for item in value]
        if isinstance(value, dict):
            own = {name: self(item, name) for name, item in value.items()}
            if key in FORECASTS and (stocks := value.get("stock")):
                each = partial(self._in_a_forecast, is_by_mark="mark" in value)
                own["stock"] = [*map(each, stocks)] if isinstance(stocks, list) else each(stocks)
            return own
        renames = self.renames.get(key, {}) if isinstance(value, str) else {}
        return next(
            (new for old, new in renames.items() if name_key(old) == name_key(value)), value
        )

    def _in_a_forecast(self, name: str, *, is_by_mark: bool) -> str:
        """There one name may stand for a marked and an unmarked stock. Each is then spelled out."""
        keys = {"stock": (str(name),)} | ({"mark": "total"} if is_by_mark else {})
        chosen = self.rulebook.named(Clause("abundance", "", keys), "stock")
        old = list(compress(self.rulebook.names["stock"], chosen))
        new = self(old, "stock")
        return name if new == old else " + ".join(new)

    def file(self, name: str, raw: bytes) -> bytes:
        """One that an import wrote."""
        import tomli_w

        if not (name.endswith(".toml") and any(self.renames.values())):
            return raw
        content = parse_toml(raw, name)
        return raw if self(content) == content else tomli_w.dumps(self(content)).encode()
