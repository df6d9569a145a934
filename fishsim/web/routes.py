"""What the page can ask. `g.workspace` is the study that was open when the request came."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from flask import Blueprint, Response, abort, current_app, g, request

from fishsim.errors import InputError
from fishsim.notes import Problem
from fishsim.present.printers.json import Json, page_note
from fishsim.present.report_files import page_text, workbook_content
from fishsim.results import Result
from fishsim.shown import Shown
from fishsim.web import analyses, downloads, guards, study_edits
from fishsim.web.answers import figures
from fishsim.web.desk import Overtaken
from fishsim.web.entries import KEYS, read_entry
from fishsim.web.jobs import Done, Job
from fishsim.web.meeting import Meeting, is_sound
from fishsim.web.opening import Chosen
from fishsim.web.remarks import remarks
from fishsim.web.scenarios import RuleFile, decoded, parts_among, read_file, read_uploads
from fishsim.web.season import forecast_table, river_tables
from fishsim.web.workspace import Question, Workspace, judgeable, value_of

WAIT = 0.25  # seconds for which a question about a job waits for its end
SLOTS = ("mend", "best", "sure", "uses", "opener")  # the panels that show long work
WITHOUT_PARTS = "# The meeting had forecasts or rivers of its own, which are not in this file.\n"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

T = TypeVar("T")

routes = Blueprint("page", __name__)


def _body() -> Any:
    try:
        return request.get_json()
    except RecursionError:
        return None


def given(key: str, kind: type[T], default: T | None = None) -> T:
    return value_of(_body(), key, kind, default)


def _question() -> Question:
    return Question.of(g.workspace, _body(), g.sitting.meeting.files)


def _asked() -> tuple[Question, RuleFile]:
    content = given("scenario", dict)
    question = _question()
    return question, question.file(content)


def _page(subject: Any) -> Response:
    return Response(page_text(subject, "page"), mimetype="text/html")


def _start(task: Callable[[Job], Done]) -> Json:
    """An upload has no JSON, so the slot is named in a header."""
    about = given("about", dict, {}) if request.is_json else None
    slot = request.headers.get("X-Slot", "")
    return {"job": g.desk.jobs.start(task, slot if slot in SLOTS else "", about)}


@routes.get("/")
def page() -> Response:
    return current_app.send_static_file("index.html")


@routes.get("/api/study")
def describe_study() -> Json:
    limits = {"largest_upload": guards.LARGEST_UPLOAD, "most_files": guards.MOST_FILES}
    offers, g.desk.offers = g.desk.offers, False
    later, g.sitting.later = g.sitting.later, None
    meeting = {"meeting": g.sitting.id, "offers": offers, "later": later}
    return dict(g.sitting.study, **limits, **meeting, jobs=g.desk.jobs.in_slots(), keys=KEYS)


@routes.post("/api/study/sheet")
def sheet() -> Json:
    asked = given("sheet", str), given("find", str, ""), given("first", int, 0)
    return study_edits.sheet_on_show(g.workspace.sheets, *asked)


@routes.post("/api/entry")
def entry() -> Json:
    study = g.workspace.calibration.study
    return {"value": read_entry(given("kind", str), given("text", str), study)}


@routes.post("/api/run")
def run() -> Json:
    asked = _asked()
    return figures(*asked) | remarks(*asked)


@routes.post("/api/figures")
def first_half() -> Json:
    return figures(*_asked(), by_column=True)


@routes.post("/api/remarks")
def second_half() -> Json:
    return remarks(*_asked())


@routes.post("/api/odds")
def odds() -> Json:
    question, file = _asked()
    return question.odds(file.scenario)


@routes.post("/api/season")
def season() -> Json:
    """The forecasts and rivers of the reference's season, as they are and as they were loaded."""
    library = _question().library
    loaded = library.season_of(given("against", str, ""))
    own, before = (library.file(k).scenario if k else None for k in (library.laid(loaded), loaded))
    notes = [n for n in (own.notes if own else ()) if not (before and n in before.notes)]
    return {
        "name": before.name if before else "the baseline",
        "forecasts": forecast_table(g.workspace.calibration.simulator, own, before),
        "rivers": river_tables(own, g.workspace.run(own).outcomes[0]),
        "notes": [page_note(note) for note in notes],
    }


@routes.post("/api/uses")
def uses() -> Json:
    question, file = _asked()
    return {"uses": analyses.uses(question, file.scenario, given("year", int, 1))}


@routes.post("/api/load")
def load() -> Json:
    uploads, library = decoded(given("files", list)), _question().library
    apart = parts_among(uploads) if given("parts", bool, False) else []
    held = {key: library.file(key) for key in given("library", dict, {})}
    loaded = read_uploads([upload for upload in uploads if upload not in apart], held)
    parts = [(upload, read_file(upload.content, upload.name)) for upload in apart]
    scenarios = [*loaded.scenarios, *(file.scenario for _, file in parts)]
    notes = dict.fromkeys(note.on("page") for scenario in scenarios for note in scenario.notes)
    return {
        "parts": [
            {"part": upload.part, "file": file.keys | {"name": upload.name}}
            for upload, file in parts
        ],
        "scenarios": [scenario.to_dict() for scenario in loaded.scenarios],
        "notes": list(notes),
        "library": {key: file.keys for key, file in loaded.files.items()},
        "last": loaded.last,
    }


# Meetings


@routes.get("/api/meeting")
def meeting() -> Json:
    kept = g.desk.latest(g.sitting)
    return {"state": kept.state, "files": kept.files, "revision": kept.revision}


@routes.post("/api/meeting/save")
def save_meeting() -> Json:
    """`overtaken` means that nothing was saved, since another tab saved first."""
    state, files = given("state", dict), given("files", dict)
    if not (is_sound(state) and all(isinstance(file, dict) for file in files.values())):
        abort(400, "That is not the page's work. Reload the page.")
    try:
        saved = g.desk.save(g.sitting, given("revision", str), state, files)
    except Overtaken:
        return {"overtaken": True}
    return {"revision": saved.revision, "held": list(saved.files)}


@routes.post("/api/meeting/file")
def meeting_file() -> Response:
    return _file(g.desk.latest(g.sitting).to_send().content())


@routes.get("/api/meetings")
def meetings() -> Json:
    return {"folder": str(g.desk.shelf.folder), "meetings": g.desk.shelf.recent()}


@routes.post("/api/meetings/open")
def open_meeting() -> Json:
    g.desk.resume(given("meeting", str))
    return {}


@routes.post("/api/meetings/new")
def new_meeting() -> Json:
    (g.desk.show_example if given("example", bool, False) else g.desk.begin_again)()
    return {}


@routes.post("/api/meetings/delete")
def delete_meeting() -> Json:
    g.desk.delete(given("meeting", str))
    return {}


# Downloads


def _file(content: bytes) -> Response:
    return Response(content, mimetype="application/octet-stream")


@routes.post("/api/season/workbook")
def season_workbook() -> Response:
    return Response(downloads.season_workbook(*_asked()), mimetype=XLSX)


@routes.post("/api/rules")
def rules() -> Response:
    question, file = _asked()
    objectives = judgeable(question.own_objectives.own, file.scenario)
    loaded = file.keys.get("extends", "")
    text = WITHOUT_PARTS * (file.under != loaded) + file._replace(under=loaded).text(objectives)
    return Response(text, mimetype="application/toml")


def _result() -> Result:
    contents, question = given("scenarios", list), _question()
    scenarios = question.named_apart([question.file(content).scenario for content in contents])
    calibration, against = question.workspace.calibration, question.against
    objectives = question.objectives_file(against, *scenarios)
    return calibration.run(scenarios, against=against, objectives=objectives)


@routes.post("/api/report")
def report() -> Response:
    return _page(_result())


@routes.post("/api/workbook")
def workbook() -> Response:
    return Response(workbook_content(_result(), "page"), mimetype=XLSX)


@routes.post("/api/package")
def package() -> Response:
    content = downloads.package(*_asked(), given("name", str), g.desk.latest(g.sitting))
    return Response(content, mimetype="application/zip")


@routes.post("/api/study/tables")
def study_tables() -> Response:
    return Response(downloads.study_zip(g.workspace), mimetype="application/zip")


@routes.post("/api/study/calibration")
def saved_calibration() -> Response:
    return _file(g.sitting.meeting.calibration)


@routes.post("/api/study/report")
def calibration_report() -> Response:
    return _page(g.workspace.calibration)


# Long work. Each of these starts a job, which the page then asks after.


@routes.post("/api/cuts")
def cuts() -> Json:
    question, file = _asked()
    return _start(partial(analyses.cuts, question, file.scenario))


@routes.post("/api/best")
def best() -> Json:
    question, file = _asked()
    plan = analyses.best_plan(question, file, given("choices", dict))
    return _start(partial(analyses.best, question, file, plan))


@routes.post("/api/export")
def export() -> Json:
    """`job` is the one that read the database."""
    question, file = _asked()
    asked = _subject(Chosen), given("run", int), given("year", int, 0)
    return _start(partial(downloads.fram_export, question, file.scenario, *asked))


@routes.post("/api/sure")
def sure() -> Json:
    contents, question = given("scenarios", list), _question()
    scenarios = [question.file(content).scenario for content in contents]
    return _start(partial(analyses.sure, question, scenarios, given("choices", dict)))


@routes.post("/api/choose")
def choose() -> Json:
    """Take copies of the user's files. The job lists their runs or broods, or else opens them."""
    request.max_content_length, request.max_form_parts = guards.LARGEST_UPLOAD, guards.MOST_FILES
    chosen = g.workspace.opened.source if request.is_json else None  # the same files again
    chosen = chosen or Chosen(*map(request.files.getlist, ("files", "base")))

    def look(job: Job) -> Done:
        with chosen.in_users_words():
            choices = chosen.choices(job)
        return Done(choices, chosen) if choices else _opened(chosen, [], {}, None, job)

    return _start(look)


@routes.post("/api/import")
def import_picked() -> Json:
    picked = given("picked", list)
    if not all(isinstance(number, int) for number in picked):
        abort(400, "Runs and broods are picked by their numbers.")
    again = g.sitting.meeting if given("again", bool, False) else None
    return _start(partial(_opened, _subject(Chosen), picked, given("settings", dict, {}), again))


def _opened(
    chosen: Chosen, picked: list[int], settings: Json, again: Meeting | None, job: Job
) -> Done:
    with chosen.in_users_words():
        workspace = chosen.open(picked, settings, again, job)
    job.progress(1, 1)
    return Done({"kind": "study"}, workspace)


@routes.post("/api/study/edit")
def edit() -> Json:
    edits, meeting = study_edits.read_edits(given("edits", dict)), g.desk.latest(g.sitting)
    return _start(partial(study_edits.edit_study, g.workspace, meeting, edits))


@routes.post("/api/use")
def use() -> Json:
    """Begin a meeting on what a job opened."""
    g.desk.begin(_subject(Workspace))
    return {}


@routes.post("/api/job")
def job() -> Json:
    asked: Job = g.desk.jobs[given("job", str)]
    if given("stop", bool, False):
        asked.stopping.set()
    if not asked.ended.wait(WAIT):
        return {"share": asked.share, "stage": asked.stage}
    is_new, asked.is_told = not asked.is_told, True
    if not asked.done:
        raise asked.error or InputError("It ended with no result.")
    return {"result": asked.done.told, "is_new": is_new}


@routes.post("/api/job/file")
def job_file() -> Response:
    return _file(_subject(bytes))


@routes.post("/api/job/report")
def job_report() -> Response:
    return _page(_subject(Shown))


def _subject(kind: type) -> Any:
    done = g.desk.jobs[given("job", str)].done
    if not done or done.subject is None or not isinstance(done.subject, kind):
        raise InputError(Problem("That work has no such result.", "Run it again."))
    return done.subject
