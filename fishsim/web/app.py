"""The routes. The server keeps nothing: each request carries its scenarios, as rule-file keys."""

import mimetypes
import threading
from typing import Any, TypeVar

from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError, InputError, Problem, name_key
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.web import guards
from fishsim.web.answers import answer
from fishsim.web.entries import read_entry
from fishsim.web.overview import overview
from fishsim.web.uploads import MissingFile, read_uploads

MOST_PROBLEMS = 10
T = TypeVar("T")
Json = dict[str, Any]


def create_app(calibration: Calibration) -> Flask:
    # Windows takes these from its registry, where they are often wrong enough to stop the page.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = guards.LARGEST_REQUEST
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(guards.refuse_strangers)
    app.after_request(guards.add_headers)
    app.register_error_handler(FishsimError, _explain)
    app.register_error_handler(HTTPException, _refuse)
    study = overview(calibration)
    running, drawing = threading.Lock(), threading.Lock()  # Matplotlib's settings are global

    @app.before_request
    def refuse_stale_pages() -> None:
        if request.headers.get("X-Calibration", study["calibration"]) != study["calibration"]:
            abort(409, "fishsim has been started again on another calibration. Reload the page.")

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/study")
    def describe_study() -> Json:
        return study

    @app.post("/api/entry")
    def entry() -> Json:
        return {"value": read_entry(_given("kind", str), _given("text", str), calibration.study)}

    @app.post("/api/run")
    def run() -> Json:
        scenario = _scenario(_given("scenario", dict))
        with running:
            return answer(calibration.run(scenario))

    @app.post("/api/load")
    def load() -> Json:
        scenarios = read_uploads(_given("files", list))
        notes = dict.fromkeys(str(note) for scenario in scenarios for note in scenario._notes)
        return {"scenarios": [scenario.to_dict() for scenario in scenarios], "notes": list(notes)}

    @app.post("/api/rules")
    def rules() -> Response:
        return Response(_scenario(_given("scenario", dict)).to_toml(), mimetype="application/toml")

    @app.post("/api/report")
    def report() -> Response:
        from fishsim.reports.pages import result_page

        scenarios = _named_apart([_scenario(content) for content in _given("scenarios", list)])
        with running:
            result = calibration.run(scenarios)
        with drawing:
            return Response(result_page(result), mimetype="text/html")

    return app


def _given(key: str, kind: type[T]) -> T:
    try:
        body = request.get_json()
    except RecursionError:
        body = None
    value = body.get(key) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        abort(400, f"The request has no '{key}'. Reload the page.")
    return value


def _scenario(content: object) -> Scenario:
    if not isinstance(content, dict):
        abort(400, "The request holds no scenario. Reload the page.")
    scenario = Scenario.from_dict(content)
    if name_key(scenario.name) == BASELINE:
        message = f"'{scenario.name}' is the name of the base regulations."
        raise InputError(Problem(message, "Choose another name."))
    return scenario


def _named_apart(scenarios: list[Scenario]) -> list[Scenario]:
    """Pinned scenarios may share a name, but the columns of a report may not."""
    named: dict[str, Scenario] = {}
    for scenario in scenarios:
        name, copies = scenario.name, 1
        while name_key(name) in named:
            copies += 1
            name = f"{scenario.name} ({copies})"
        named[name_key(name)] = Scenario.from_dict(scenario.to_dict() | {"name": name})
    return list(named.values())


def _explain(error: FishsimError) -> tuple[Json, int]:
    problems = error.problems if isinstance(error, InputError) else [Problem(str(error))]
    body: Json = {
        "problems": [
            {"message": problem.message, "remedy": problem.remedy, "place": problem.file}
            for problem in problems[:MOST_PROBLEMS]
        ]
    }
    if len(problems) > MOST_PROBLEMS:
        body["problems"].append({"message": f"And {len(problems) - MOST_PROBLEMS:,} more."})
    if isinstance(error, MissingFile):
        body["missing"] = error.name
    return body, 422


def _refuse(error: HTTPException) -> tuple[Json, int]:
    messages = {
        413: f"That is over {guards.LARGEST_REQUEST // 10**6} MB, more than the page takes.",
        500: "fishsim failed on this. The window that runs `fishsim serve` has the details.",
    }
    status = error.code or 500
    return {"problems": [{"message": messages.get(status, error.description)}]}, status
