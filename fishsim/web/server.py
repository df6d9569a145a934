"""Listening on this computer's loopback address, and nowhere else."""

import contextlib
import logging
import socket
from pathlib import Path
from typing import Any

import waitress

from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.notes import Problem
from fishsim.web.app import create_app
from fishsim.web.guards import LARGEST_REQUEST, LARGEST_UPLOAD
from fishsim.web.scenarios import Opened

LOOPBACK = "127.0.0.1"
# The same port is tried first every time, so that an open tab finds a restarted server.
USUAL_PORTS = range(8974, 8994)
THREADS = 12  # more than two tabs can ask at once, so that nothing waits for a report


def listen(port: int | None) -> socket.socket:
    """A socket on `port`. With none, the first usual port that is free; with 0, any."""
    for usual in USUAL_PORTS if port is None else ():
        with contextlib.suppress(OSError):
            return socket.create_server((LOOPBACK, usual))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        message = f"Cannot listen on port {port}: it is in use, or not allowed."
        raise InputError(Problem(message, "Choose another, or leave --port out.")) from error


def make_server(
    calibration: Calibration | None,
    port: int | None,
    opened: Opened | None = None,
    meetings: Path | None = None,
) -> tuple[Any, str]:
    """A server that is listening but not yet running, and the page's address."""
    app, listener = create_app(calibration, opened, meetings), listen(port)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load is a burst
    server = waitress.create_server(
        app,
        sockets=[listener],
        max_request_body_size=LARGEST_UPLOAD + LARGEST_REQUEST,  # beyond this nothing is read
        threads=THREADS,
        ident="fishsim",
    )
    return server, f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
