"""`fishsim serve`."""

from pathlib import Path

import click

from fishsim.cli.app import app
from fishsim.cli.outputs import FILE
from fishsim.errors import FishsimError

EXTRA = ("flask", "waitress")


@app.command()
@click.argument("file", required=False, type=FILE)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port to listen on.  [default: 8974, or the next that is free]",
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
def serve(file: Path | None, port: int | None, no_browser: bool) -> None:
    """Open the what-if page, to try regulations live.

    FILE is a saved calibration; without one, the page shows the made-up example. Only this
    computer can reach the page.
    """
    import threading
    import webbrowser
    from importlib.util import find_spec

    if not all(find_spec(package) for package in EXTRA):
        raise FishsimError(
            "The page needs Flask and waitress, which come with the extra fishsim[web]. "
            'In your clone of fishsim, run: pip install ".[web]"'
        )
    import fishsim
    from fishsim.files import example_path
    from fishsim.web.server import make_server

    calibration = (
        fishsim.load(file) if file else fishsim.calibrate(example_path("data", "willapa-coho"))
    )
    server, address = make_server(calibration, port)
    click.echo(f"{calibration.study.name or file} is at {address}\nPress Ctrl+C to stop.")
    if not no_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.run()
