"""The commands that run scenarios: `run`, `demo` and `serve`, and `convert` for their files."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

import fishsim
from fishsim.cli.app import app
from fishsim.cli.options import (
    FILE,
    MEETING,
    against_option,
    objectives_option,
    open_calibration,
    out_option,
    path_option,
    quoted_path,
    read_scenarios,
)
from fishsim.cli.terminal import show, warn
from fishsim.errors import InputError
from fishsim.files import csv_files, example_path, is_file, is_folder, write_files
from fishsim.formats import count, listing
from fishsim.notes import Problem, warning
from fishsim.present import document_of
from fishsim.present.document import Document

if TYPE_CHECKING:
    from fishsim.regulations import Scenario
    from fishsim.results import Result

DEMO_STUDY = "willapa-coho"
DEMO_RULES = ("short-troll", "chinook-only-troll", "quota-and-goal")  # the first is the reference
DEMO_OBJECTIVES = "objectives.toml"


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", nargs=-1, type=FILE)
@against_option
@objectives_option
@path_option(
    "--forecasts",
    "FILE",
    "Set the season up from its forecasts, and write it as a rule file or a workbook.",
)
@out_option("results", "Where to write the results.")
@click.option("--xlsx", is_flag=True, help="Also write the tables as a workbook, report.xlsx.")
@click.option("--events", is_flag=True, help="Also write the event log, events.csv.")
@click.option("--no-report", is_flag=True, help="Leave out report.html, which is quicker.")
def run(
    file: Path,
    rules: tuple[Path, ...],
    against: Path | None,
    objectives: Path | None,
    forecasts: Path | None,
    out: Path,
    xlsx: bool,
    events: bool,
    no_report: bool,
) -> None:
    """Compare sets of regulations, in tables and in report.html.

    FILE is a study, a saved calibration or a meeting. Each of RULES is a rule file, and makes one
    scenario.
    """
    from fishsim.present import run as of_run
    from fishsim.present.report_files import PAGE, WORKBOOK
    from fishsim.regulations.scenario import as_scenario, is_listed_as
    from fishsim.results.new_season import season_to_set_up, set_up
    from fishsim.tables.writing import stamped

    if out.suffix.lower() in (".csv", ".xlsx", ".html", ".pdf") and not is_folder(out):
        remedy = f"Name a folder. It gets the tables, {PAGE} and, with --xlsx, {WORKBOOK}."
        raise InputError(Problem("The results are several files.", remedy, str(out)))
    if file.suffix.lower() == MEETING:
        from fishsim.web.desk import scenarios_of

        calibration, scenarios, reference, judged_by = scenarios_of(file)
    else:
        calibration, scenarios, reference, judged_by = open_calibration(file), [], None, None
    scenarios += read_scenarios(rules)
    reference, files = as_scenario(against) if against else reference, dict[Path, str | bytes]()
    if forecasts:
        given = season_to_set_up(calibration.simulator, scenarios, reference)
        season = set_up(calibration.simulator, given)
        is_book = forecasts.suffix.lower() == ".xlsx"
        files[forecasts] = (
            season.whole(forecasts.stem).file_content(forecasts)
            if is_book
            else stamped(season.solved.text(forecasts))
        )
        scenarios = [season.refitted if each is given else each for each in scenarios]
        reference = season.refitted if reference and is_listed_as(reference, given) else reference
    result = calibration.run(scenarios, against=reference, objectives=objectives or judged_by)
    if forecasts:
        _check_rule_file(forecasts, result.runs.sources)
    document = of_run.run(result, events=events)
    files |= _result_files(result, document, out, page=not no_report, xlsx=xlsx, events=events)
    write_files(files)
    show(document)
    click.echo()
    _warn_of_leftovers(out, files)
    click.echo(f"Wrote the tables in {out}")
    if forecasts:
        click.echo(f"Solved forecasts, for proposals to build on: {forecasts}")
    for label, name in (("Workbook", WORKBOOK), ("Report", PAGE)):
        if out / name in files:
            click.echo(f"{label}: {out / name}")


@app.command()
@out_option("fishsim-demo", "Where to write it.")
def demo(out: Path) -> None:
    """Calibrate the made-up example and compare sets of regulations on its objectives.

    It leaves a copy of the study and the rule files for you to edit, and never replaces one.
    """
    from fishsim.calibration.archive import pack
    from fishsim.present.report_files import PAGE
    from fishsim.present.run import first_look

    source, study, rules = example_path("data", DEMO_STUDY), out / DEMO_STUDY, out / "rules"
    results, saved = out / "results", out / f"{DEMO_STUDY}.fishsim"
    calibration = fishsim.calibrate(source)
    scenarios = read_scenarios(example_path("configs", f"{name}.toml") for name in DEMO_RULES)
    objectives = example_path("configs", "analysis", DEMO_OBJECTIVES)
    result = calibration.run(scenarios, against=scenarios[0], objectives=objectives)
    copies = {study / path.name: path.read_bytes() for path in source.glob("*.*")}
    copies |= {
        rules / path.name: path.read_bytes() for path in example_path("configs").glob("*.toml")
    }
    copies[rules / DEMO_OBJECTIVES] = objectives.read_bytes()
    edited = [path for path in copies if is_file(path) and path.read_bytes() != copies[path]]
    files = _result_files(result, document_of(result), results)
    # A table missing from a study that is already there may have been removed on purpose.
    begun = any(is_file(path) for path in copies if path.parent == study)
    absent = [path for path in copies if not is_file(path) and (path.parent == rules or not begun)]
    files |= {path: copies[path] for path in absent}
    if not (is_file(saved) and any(path.parent == study for path in edited)):
        files[saved] = pack(replace(calibration.fitted, source=study.resolve()), saved)
    write_files(files)

    show(first_look(result))
    click.echo(f"\nThe study, yours to edit: {study}\nRule files: {rules}\nTo run one:")
    against, aims = rules / f"{DEMO_RULES[0]}.toml", rules / DEMO_OBJECTIVES
    words = map(quoted_path, (study, rules / "half-troll.toml", against, aims, out / "my-results"))
    click.echo("  fishsim run {} {} --against {} --objectives {} --out {}".format(*words))
    if edited:
        click.echo(
            f"Kept your edits to {listing(sorted(path.name for path in edited))}. The demo ran the "
            "originals: use `fishsim run` for yours."
        )
    _warn_of_leftovers(results, files)
    click.echo(f"Report: {results / PAGE}")


def _result_files(
    result: Result,
    document: Document,
    out: Path,
    *,
    page: bool = True,
    xlsx: bool = False,
    events: bool = False,
) -> dict[Path, str | bytes]:
    from fishsim.present import report_files
    from fishsim.results.result import saved_tables, spare_inputs

    tables = csv_files(saved_tables(result, "command", events=events))
    spare_inputs(out, tables)
    files: dict[Path, str | bytes] = {out / name: content for name, content in tables.items()}
    if xlsx:
        report_files.spare_other_workbook(out / report_files.WORKBOOK)
        files[out / report_files.WORKBOOK] = report_files.workbook_content(document, "command")
    if page:
        files[out / report_files.PAGE] = report_files.page_text(document, "command")
    return files


def _check_rule_file(path: Path, sources: Iterable[Scenario]) -> None:
    from fishsim.study.table_files import SETTINGS_NAME
    from fishsim.tables.writing import is_edited

    remedy = "Choose another name, such as season.xlsx or season.toml."
    if path.suffix.lower() not in (".toml", ".xlsx") or SETTINGS_NAME.fullmatch(path.name):
        raise InputError(Problem("This is no name for a rule file.", remedy, str(path)))
    if path.resolve() in [each.path for own in sources for each in own.lineage]:
        raise InputError(
            Problem("This run reads that file, which would be lost.", remedy, str(path))
        )
    remedy = "Delete it first, or choose another name."
    if path.suffix.lower() == ".xlsx" and is_edited(path):
        raise InputError(
            Problem("This workbook has edits, which would be lost.", remedy, str(path))
        )
    if path.suffix.lower() == ".toml" and is_file(path) and _holds_own_work(path):
        message = "This file has edits, or is not one that this command wrote. It would be lost."
        raise InputError(Problem(message, remedy, str(path)))


def _holds_own_work(path: Path) -> bool:
    from fishsim.results.new_season import is_unstamped_set_up
    from fishsim.tables.writing import is_stamped

    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError):
        return True
    return bool(text.strip()) and not (is_stamped(text) or is_unstamped_set_up(text))


@app.command()
@click.argument("rules", nargs=-1, required=True, type=FILE)
@path_option("--out", "FILE", "The file to write, ending in .xlsx or .toml.", required=True)
def convert(rules: tuple[Path, ...], out: Path) -> None:
    """Write rule files as one workbook, or as one TOML file.

    Each of RULES is laid on those before it. The new file holds all that they build on.
    """
    from fishsim.regulations.scenario import read_in_order
    from fishsim.regulations.workbook import stem_of
    from fishsim.tables.writing import stamped

    whole = read_in_order(rules)
    assert whole
    _check_rule_file(out, [whole])
    if len(rules) > 1 or whole.name == stem_of(rules[0].name):
        whole = whole.with_clauses(whole.clauses, out.stem)
    content = whole.file_content(out)
    write_files({out: stamped(content) if isinstance(content, str) else content})
    for note in whole.notes:
        warn(note)
    click.echo(f"Wrote {out}: {count(len(whole.clauses) + len(whole.judged_by), 'table')}.")


def _warn_of_leftovers(out: Path, written: dict[Path, str | bytes]) -> None:
    """They are not removed, since the user may have worked in them."""
    from fishsim.present.report_files import PAGE, WORKBOOK

    for path in (out / PAGE, out / WORKBOOK, out / "events.csv"):
        if path not in written and path.is_file():
            message = f"{path} is from an earlier run, and may not match the new tables."
            warn(warning("old file", message))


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
@click.option(
    "--meetings",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="FISHSIM_MEETINGS",
    metavar="DIR",
    help="The folder in which meetings are kept.  [default: in your own data folder]",
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
def serve(
    file: Path | None,
    rules: tuple[Path, ...],
    against: Path | None,
    objectives: Path | None,
    port: int | None,
    meetings: Path | None,
    no_browser: bool,
) -> None:
    """Open the what-if page, to try regulations live.

    FILE is a study, a saved calibration or a meeting, and RULES are options to start from. Without
    them, the page goes on with the last meeting, and can open your own files. Only this computer
    can reach it.
    """
    import gc
    import threading
    import webbrowser

    from fishsim.regulations.scenario import as_scenario, read_objectives, roster_of
    from fishsim.results.runs import run_scenario
    from fishsim.web.desk import contents
    from fishsim.web.meeting import read_meeting
    from fishsim.web.scenarios import given_at_start
    from fishsim.web.server import make_server
    from fishsim.web.shelf import usual_folder

    calibration, opened, folder = None, None, meetings or usual_folder()
    if file and file.suffix.lower() == MEETING:
        if rules or against or objectives:
            remedy = "Name the meeting alone, and use Load rules in the page."
            raise InputError(Problem("A meeting has its own rules.", remedy, str(file)))
        calibration, opened = contents(read_meeting(file), str(file))
    elif file or against or objectives:
        options, reference = read_scenarios(rules), as_scenario(against) if against else None
        given = [*filter(None, [reference]), *options]
        judged_by = read_objectives(objectives, (c for each in given for c in each.judged_by))
        calibration = open_calibration(file or example_path("data", DEMO_STUDY))
        for scenario in given:  # so that a file's mistakes are told here
            run_scenario(calibration.simulator, scenario, judged_by, roster_of(given))
        opened = given_at_start(options, reference, judged_by)
    server, address = make_server(calibration, port, opened, folder)
    click.echo(f"The page is at {address}\nMeetings are saved in {folder}\nPress Ctrl+C to stop.")
    if not no_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    gc.freeze()  # or a full collection, through all that was imported, stalls a change now and then
    server.run()
