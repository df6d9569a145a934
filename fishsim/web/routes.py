"""What the page can ask. `g.workspace` is the study that was open when the request came."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Blueprint, Response, abort, current_app, g, request

from fishsim.calibration.archive import pack
from fishsim.errors import InputError
from fishsim.notes import Problem
from fishsim.present.printers.json import Json
from fishsim.present.report_files import page_text, workbook_content
from fishsim.results import Result
from fishsim.web import analyses, downloads, guards
from fishsim.web.answers import answer, overview
from fishsim.web.entries import read_entry
from fishsim.web.jobs import Done, Job, Jobs
from fishsim.web.opening import Chosen
from fishsim.web.scenarios import RuleFile, decoded, read_uploads
from fishsim.web.workspace import Question, Workspace, given, judgeable

WAIT = 0.25  # seconds for which a question about a job waits for its end
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

routes = Blueprint("page", __name__)


class Desk:
    """All that the server holds between requests."""

    def __init__(self, workspace: Workspace) -> None:
        self.open = workspace, overview(workspace)
        self.jobs = Jobs()


def _asked() -> tuple[Question, RuleFile]:
    content = given("scenario", dict)
    question = Question.asked(g.workspace)
    return question, question.file(content)


def _page(subject: Any) -> Response:
    return Response(page_text(subject, "page"), mimetype="text/html")


def _start(task: Callable[[Job], Done]) -> Json:
    return {"job": g.desk.jobs.start(task)}


@routes.get("/")
def page() -> Response:
    return current_app.send_static_file("index.html")


@routes.get("/api/study")
def describe_study() -> Json:
    limits = {"largest_upload": guards.LARGEST_UPLOAD, "most_files": guards.MOST_FILES}
    return dict(g.study, **limits)


@routes.post("/api/entry")
def entry() -> Json:
    study = g.workspace.calibration.study
    return {"value": read_entry(given("kind", str), given("text", str), study)}


@routes.post("/api/run")
def run() -> Json:
    return answer(*_asked())


@routes.post("/api/uses")
def uses() -> Json:
    question, file = _asked()
    return {"uses": analyses.uses(question, file.scenario, given("year", int, 1))}


@routes.post("/api/load")
def load() -> Json:
    uploads, library = decoded(given("files", list)), Question.asked(g.workspace).library
    loaded = read_uploads(uploads, {key: library.file(key) for key in given("library", dict, {})})
    notes = dict.fromkeys(
        note.on("page") for scenario in loaded.scenarios for note in scenario.notes
    )
    return {
        "scenarios": [scenario.to_dict() for scenario in loaded.scenarios],
        "notes": list(notes),
        "library": {key: file.keys for key, file in loaded.files.items()},
        "last": loaded.last,
    }


# Downloads


@routes.post("/api/rules")
def rules() -> Response:
    question, file = _asked()
    objectives = judgeable(question.own_objectives.own, file.scenario)
    return Response(file.text(objectives), mimetype="application/toml")


def _result() -> Result:
    contents, question = given("scenarios", list), Question.asked(g.workspace)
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
    content = downloads.package(*_asked(), given("name", str), given("against", str, ""))
    return Response(content, mimetype="application/zip")


@routes.post("/api/study/tables")
def study_tables() -> Response:
    return Response(downloads.study_zip(g.workspace), mimetype="application/zip")


@routes.post("/api/study/calibration")
def saved_calibration() -> Response:
    return Response(pack(g.workspace.calibration.fitted), mimetype="application/octet-stream")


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


@routes.post("/api/sure")
def sure() -> Json:
    contents, question = given("scenarios", list), Question.asked(g.workspace)
    scenarios = [question.file(content).scenario for content in contents]
    return _start(partial(analyses.sure, question, scenarios, given("choices", dict)))


@routes.post("/api/choose")
def choose() -> Json:
    """Take copies of the user's files. The job lists their runs or broods, or else opens them."""
    request.max_content_length, request.max_form_parts = guards.LARGEST_UPLOAD, guards.MOST_FILES
    chosen = Chosen(request.files.getlist("files"))

    def look(job: Job) -> Done:
        with chosen.in_users_words():
            choices = chosen.choices(job)
        return Done(choices, chosen) if choices else _opened(chosen, [], job)

    return _start(look)


@routes.post("/api/import")
def import_picked() -> Json:
    picked = given("picked", list)
    if not all(isinstance(number, int) for number in picked):
        abort(400, "Runs and broods are picked by their numbers.")
    return _start(partial(_opened, _subject(Chosen), picked))


def _opened(chosen: Chosen, picked: list[int], job: Job) -> Done:
    with chosen.in_users_words():
        workspace = chosen.open(picked, job)
    job.progress(1, 1)
    return Done({"kind": "study"}, workspace)


@routes.post("/api/use")
def use() -> Json:
    """Put the study that a job opened in place of the one that was open."""
    workspace = _subject(Workspace)
    g.desk.open = workspace, overview(workspace)
    g.desk.jobs.forget_ended()
    return {}


@routes.post("/api/job")
def job() -> Json:
    asked: Job = g.desk.jobs[given("job", str)]
    if given("stop", bool, False):
        asked.stopping.set()
    if not asked.ended.wait(WAIT):
        return {"share": asked.share, "stage": asked.stage}
    if not asked.done:
        raise asked.error or InputError("It ended with no result.")
    return {"result": asked.done.told}


@routes.post("/api/job/report")
def job_report() -> Response:
    return _page(_subject(object))


def _subject(kind: type) -> Any:
    done = g.desk.jobs[given("job", str)].done
    if not done or done.subject is None or not isinstance(done.subject, kind):
        raise InputError(Problem("That work has no such result.", "Run it again."))
    return done.subject
