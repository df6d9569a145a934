"""What the commands share: their options, the files that they read, and where they write."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.terminal import warn
from fishsim.errors import InputError
from fishsim.files import is_file, is_folder
from fishsim.notes import Problem, warning

if TYPE_CHECKING:
    from fishsim.calibrated import Calibration
    from fishsim.regulations import Scenario

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
MEETING = ".meeting"
FILE = click.Path(path_type=Path)


def together(*options: Decorator) -> Decorator:
    """Several of click's options as one, which --help lists in this order."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def path_option(name: str, metavar: str, help: str, **more: Any) -> Decorator:
    return click.option(name, type=FILE, metavar=metavar, help=help, **more)


def out_option(default: str | None, help: str) -> Decorator:
    return path_option("--out", "DIR", help, default=default, show_default=True)


def choice_option(name: str, choices: list[str], help: str, **more: Any) -> Decorator:
    """The first choice is the default. `more` goes to `click.Choice`."""
    kind = click.Choice(choices, **more)
    return click.option(name, type=kind, default=choices[0], show_default=True, help=help)


def format_option(*more: str) -> Decorator:
    return click.option(
        "--format",
        "picture_format",
        type=click.Choice(["png", "svg", "pdf", *more]),
        default="png",
        show_default=True,
        help="The figures' format.",
    )


JSON_OPTION = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, with rates as fractions."
)
against_option = path_option(
    "--against", "RULES", "The rule file that changes are measured from, or the word baseline."
)
objectives_option = path_option(
    "--objectives", "FILE", "A rule file whose ceilings, goals and shares hold for every scenario."
)


def check_folder(out: Path | None) -> None:
    """Refuse a file, or a study's folder: results have a stocks.csv and a fisheries.csv too."""
    from fishsim.results.result import spare_inputs

    if out is None:
        return
    existing = next((path for path in (out, *out.parents) if path.exists()), None)
    if existing and not existing.is_dir():
        raise click.BadParameter(f"{existing} is a file, not a folder.", param_hint="--out")
    spare_inputs(out)


def quoted_path(path: Path) -> str:
    """As it would be typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)


def open_calibration(path: Path) -> Calibration:
    """Calibrate a study, or open a saved calibration and warn if its study has changed since."""
    from fishsim.calibrated import Calibration, calibrate
    from fishsim.calibration.archive import changed_study, read_archive
    from fishsim.study.table_files import SETTINGS_NAME

    ending = path.suffix.lower()
    if is_folder(path) or ending == ".xlsx" or SETTINGS_NAME.fullmatch(path.name):
        return calibrate(path)
    if ending == MEETING:
        remedy = "For other commands, open it in the page and download all, which has rule files."
        raise InputError(Problem("Only `run` and `serve` take a meeting.", remedy, str(path)))
    remedy = "Name a study's folder or workbook, or a file that `fishsim calibrate` wrote."
    if ending in (".toml", ".csv"):
        raise InputError(Problem("This is not a saved calibration or a study.", remedy, str(path)))
    if ending != ".fishsim" and not is_file(path):
        raise InputError(Problem("Cannot read it: there is no such study.", remedy, str(path)))
    fitted = read_archive(path)
    if changed := changed_study(fitted, path):
        place, what = changed
        message = (
            f"{path.name} is older than its study, {_from_here(place)}, which has changed "
            f"since ({what}). These results leave that change out. Calibrate again, or give the "
            "study in place of the saved file."
        )
        fitted = replace(
            fitted, assumptions=(warning("changed study", message), *fitted.assumptions)
        )
        warn(fitted.assumptions[0])
    return Calibration(fitted)


def _from_here(path: Path) -> Path:
    here, whole = Path.cwd().resolve(), path.resolve()
    return whole.relative_to(here) if here in whole.parents else Path(whole.name)


def read_scenarios(paths: Iterable[Path]) -> list[Scenario]:
    """Read rule files, reporting the problems of all of them in one go."""
    from fishsim.regulations import read_rules

    scenarios: list[Scenario] = []
    problems: list[Problem] = []
    for path in paths:
        try:
            scenarios.append(read_rules(path))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return scenarios
