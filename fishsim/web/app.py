"""The app: its guards, the meeting that is open, and how failures are told.

Each request carries its own scenario, as the keys of a rule file. The page saves its work apart.
"""

import mimetypes
from pathlib import Path

from flask import Flask, abort, g, request
from werkzeug.exceptions import HTTPException

from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError, InputError
from fishsim.notes import Problem, remedy
from fishsim.present.printers.json import Json
from fishsim.web import guards
from fishsim.web.desk import Desk
from fishsim.web.jobs import FAILED
from fishsim.web.routes import routes
from fishsim.web.scenarios import MissingFile, Opened
from fishsim.web.shelf import Shelf
from fishsim.web.workspace import Workspace

MOST_PROBLEMS, MOST_PROBLEMS_OF_FILES = 10, 200


def create_app(
    calibration: Calibration | None, opened: Opened | None = None, meetings: Path | None = None
) -> Flask:
    """With no calibration, it goes on with the last meeting in the folder `meetings`."""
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
    app.register_blueprint(routes)
    workspace = Workspace(calibration, opened) if calibration else None
    desk = Desk(Shelf(meetings), workspace)

    @app.before_request
    def take_up_the_study() -> None:
        g.desk, g.sitting = desk, desk.open
        g.workspace, expected = g.sitting.workspace, g.sitting.study["calibration"]
        if request.headers.get("X-Meeting", g.sitting.id) != g.sitting.id:
            abort(409, "fishsim now has another meeting open. Reload the page, and see Meetings.")
        if request.headers.get("X-Calibration", expected) != expected:
            abort(409, "fishsim now has another calibration open. Reload the page.")

    return app


def _explain(error: FishsimError) -> tuple[Json, int]:
    problems = error.problems if isinstance(error, InputError) else [Problem(error.on("page"))]
    most = MOST_PROBLEMS_OF_FILES if request.endpoint == "page.job" else MOST_PROBLEMS
    body: Json = {
        "problems": [
            {
                "message": problem.message,
                "remedy": remedy(problem.advice).page,
                "place": problem.place,
                "code": problem.code,
                "key": problem.key,
            }
            for problem in problems[:most]
        ]
    }
    if len(problems) > most:
        body["problems"].append({"message": f"And {len(problems) - most:,} more."})
    if isinstance(error, MissingFile):
        body["missing"] = error.name
    return body, 422


def _refuse(error: HTTPException) -> tuple[Json, int]:
    limit = f"{(request.max_content_length or 0) // 10**6:,} MB"
    limit += f" or {guards.MOST_FILES} files" * (request.endpoint == "page.choose")
    messages = {413: f"That is over {limit}, more than the page takes.", 500: FAILED}
    status = error.code or 500
    return {"problems": [{"message": messages.get(status, error.description)}]}, status
