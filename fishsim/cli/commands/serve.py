"""`fishsim serve`."""

from pathlib import Path

import click

from fishsim.cli.app import app
from fishsim.cli.inputs import against_option, objectives_option, open_calibration, read_scenarios
from fishsim.cli.outputs import FILE


@app.command()
@click.argument("file", required=False, type=FILE)
@click.argument("rules", nargs=-1, type=FILE)
@against_option
@objectives_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port to listen on.  [default: 8974, or the next that is free]",
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
def serve(
    file: Path | None,
    rules: tuple[Path, ...],
    against: Path | None,
    objectives: Path | None,
    port: int | None,
    no_browser: bool,
) -> None:
    """Open the what-if page, to try regulations live.

    FILE is a study or a saved calibration, and RULES are options to start from. Without them, the
    page shows the made-up example, and can open your own files. Only this computer can reach it.
    """
    import threading
    import webbrowser

    from fishsim.files import example_path
    from fishsim.regulations.arguments import as_scenario, read_objectives
    from fishsim.web.server import make_server
    from fishsim.web.uploads import given_at_start

    options, reference = read_scenarios(rules), as_scenario(against) if against else None
    judged_by = read_objectives(objectives)
    calibration = open_calibration(file or example_path("data", "willapa-coho"))
    for scenario in filter(None, [reference, *options]):
        calibration._run(scenario, judged_by)  # a mistake in a file is told here, with its place
    server, address = make_server(calibration, port, given_at_start(options, reference, judged_by))
    click.echo(f"{calibration.study.name or file} is at {address}\nPress Ctrl+C to stop.")
    if not no_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.run()
