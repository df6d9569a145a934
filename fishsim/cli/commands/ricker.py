"""`fishsim ricker fit`, and the options that `fishsim ricker project` shares with it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.app import app
from fishsim.cli.long_view import AMOUNT, NUMBER, deliver, named_numbers, output_options
from fishsim.cli.outputs import FILE, together
from fishsim.cli.ricker_tables import show_brood_fit, show_changes, show_smolt_fit
from fishsim.errors import InputError, Note, Problem

if TYPE_CHECKING:
    from fishsim.recruitment import BroodFit, RickerFit
    from fishsim.recruitment.into_study import Entered


@app.group()
def ricker() -> None:
    """Fit spawner-recruit curves, and project them under a harvest policy."""


fit_options = together(
    click.argument("table", type=FILE, required=False),
    click.option(
        "--curve",
        type=click.Choice(["ricker", "beverton-holt"], case_sensitive=False),
        default="ricker",
        show_default=True,
        help="The curve to fit to a brood table.",
    ),
    click.option("--autocorrelation", is_flag=True, help="Let good and bad broods come in runs."),
    click.option(
        "--stock",
        "stocks",
        multiple=True,
        metavar="NAME",
        help="Fit only this stock of a brood table, or name its only one. Repeatable.",
    ),
    click.option("--brood-years", metavar="FIRST-LAST", help="Fit only these broods: 1990-2015."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="WHAT=HEADER",
        help="The column to take as stock, year, spawners or recruits. Repeatable.",
    ),
    click.option(
        "--covariate",
        "covariates",
        multiple=True,
        metavar="COLUMN[=VALUE]",
        help="An environmental column to fit, then held at its mean or at VALUE. Repeatable.",
    ),
    click.option("--lag", type=int, help="For smolts: years from spawners to smolts. [default: 1]"),
    click.option(
        "--life-span",
        type=AMOUNT,
        default=3.0,
        show_default=True,
        help="For smolts: years over which natural mortality is spread.",
    ),
    click.option(
        "--all-years",
        is_flag=True,
        help="For smolts: take M and the means from years with no recruits too.",
    ),
)


def fitted(options: dict[str, Any]) -> tuple[RickerFit | BroodFit, list[str]]:
    """The fit and any note on its data. The fit's options are taken out of `options`."""
    from fishsim.files import example_path
    from fishsim.recruitment import fit_ricker

    table: Path | None = options.pop("table")
    plain = ("lag", "life_span", "all_years", "run_size", "curve", "autocorrelation", "level")
    result = fit_ricker(
        table or example_path("data", "southeast-alaska-coho", "counts.csv"),
        covariates=named_numbers(options.pop("covariates"), "--covariate"),
        columns=_columns(options.pop("columns")),
        brood_years=_years(options.pop("brood_years")),
        **{name: options.pop(name) for name in (*plain, "stocks") if name in options},
    )
    example = "No table was given: these are coho counts of the Alaska Department of Fish and Game."
    return result, [] if table else [example]


def _columns(entries: Sequence[str]) -> dict[str, str]:
    pairs = [entry.partition("=") for entry in entries]
    if not all(what and header for what, _, header in pairs):
        raise click.BadParameter("Write it like spawners=weir_count.", param_hint="--column")
    return {what.strip().lower(): header.strip() for what, _, header in pairs}


def _years(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    parts = re.fullmatch(r"\s*(\d{0,4})\s*[-–:]\s*(\d{0,4})\s*", text)
    if not parts or int(parts[1] or 0) > int(parts[2] or 9999):
        raise click.BadParameter(f"'{text}' is not like 1990-2015.", param_hint="--brood-years")
    return int(parts[1] or 0), int(parts[2] or 9999)


@ricker.command()
@fit_options
@click.option("--level", type=NUMBER, default=0.9, show_default=True, help="Of the intervals.")
@click.option(
    "--run-size", type=AMOUNT, help="For smolts: the region's run. [default: the sum of mean runs]"
)
@click.option("--into", type=FILE, metavar="STUDY", help="Write the curves into this study.")
@click.option(
    "--as",
    "names",
    multiple=True,
    metavar="[STOCK=]NAME",
    help="With --into: the study's name for a stock, if it differs. Repeatable.",
)
@click.option(
    "--goal",
    type=click.Choice(["smsy", "sgen", "smax"], case_sensitive=False),
    help="With --into: also write this as the escapement goal.",
)
@click.option(
    "--corrected", is_flag=True, help="With --into: correct curve and goal for lognormal bias."
)
@click.option(
    "--save-as",
    type=FILE,
    metavar="STUDY",
    help="With --into: leave that study as it is, and write a changed copy here.",
)
@output_options
def fit(into: Path | None, **options: Any) -> None:
    """Fit spawner-recruit curves, and give reference points such as Smsy and Umsy.

    TABLE is a brood table: a year, spawners, and the adult recruits that they produced, in total
    or by age. It may instead have the columns stock, year, smolts, catch and escapement. Without
    it, the smolts of five Southeast Alaska coho rivers are used.
    """
    from fishsim.recruitment import BroodFit

    entry = {name: options.pop(name) for name in ("names", "goal", "corrected", "save_as")}
    if into is None and any(entry.values()):
        raise click.UsageError("--as, --goal, --corrected and --save-as go with --into STUDY.")
    result, said = fitted(options)
    notes: list[Note | str] = [*said, *result.notes]
    if isinstance(result, BroodFit):
        known, tables = ["curve", "autocorrelation", "level"], ["comparison", "broods", "profile"]
    else:
        known, tables = ["lag", "life_span", "region"], []
    facts = {name: getattr(result, name) for name in known}
    entered = None
    if into:
        entered, options["more_files"] = _enter(result, into, **entry)
        facts["written"] = entered.changes.to_dict("records")
        notes += entered.notes

    def show(fit: RickerFit | BroodFit) -> None:
        if isinstance(fit, BroodFit):
            show_brood_fit(fit)
        else:
            show_smolt_fit(fit)
        if entered:
            show_changes(entered.changes)

    tables = ["stocks", "covariates", *tables]
    deliver(result, facts=facts, tables=tables, show=show, notes=notes, **options)


def _enter(
    fit: RickerFit | BroodFit,
    path: Path,
    names: Sequence[str],
    goal: str | None,
    corrected: bool,
    save_as: Path | None,
) -> tuple[Entered, dict[Path, bytes]]:
    """The curves as entered, with what the study's base years make of them, and the files."""
    import fishsim
    from fishsim.calibration.curves import drift_notes
    from fishsim.recruitment.into_study import enter_curves, study_files_with

    renamed = {stock: name for stock, _, name in (entry.rpartition("=") for entry in names)}
    if "" in renamed:
        if len(fit.stocks) > 1:
            message = f"The table has several stocks, so --as '{renamed['']}' could mean any."
            raise InputError(Problem(message, "Write it as STOCK=NAME."))
        renamed = {fit.stocks["stock"].iloc[0]: renamed[""]}
    entered = enter_curves(fit, fishsim.read_study(path), renamed, goal, corrected)
    files = study_files_with(entered, path, save_as)
    try:
        model = fishsim.calibrate(entered.study)._fitted.model
        entered.notes.extend(drift_notes(entered.study, model, set(entered.changes["stock"])))
    except fishsim.FishsimError:
        message = "The study does not calibrate, so the curves were not tried on its base years."
        entered.notes.append(Note("study", f"{message} Run `fishsim check` on it."))
    return entered, files
