"""`fishsim ricker fit` and `fishsim ricker project`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fishsim
from fishsim.cli.app import app
from fishsim.cli.long_view import (
    AMOUNT,
    NUMBER,
    deliver,
    example,
    large_rises,
    named_numbers,
    number,
    output_options,
)
from fishsim.cli.options import FILE, choice_option, path_option, together
from fishsim.errors import InputError
from fishsim.files import example_path
from fishsim.notes import Note, Problem
from fishsim.present import document_of

if TYPE_CHECKING:
    from fishsim.recruitment import BroodFit, RickerFit
    from fishsim.recruitment.into_study import Entered

SCENARIOS = ["current", "more-catch", "more-mortality"]
SCENARIOS += ["environment-0.1", "environment-0.5", "environment-1", "all"]
RISES = ("catch_change", "mortality_change", "target_bias")


@app.group()
def ricker() -> None:
    """Fit spawner-recruit curves, and project them under a harvest policy."""


fit_options = together(
    click.argument("table", type=FILE, required=False),
    choice_option(
        "--curve",
        ["ricker", "beverton-holt"],
        "The curve to fit to a brood table.",
        case_sensitive=False,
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
        help="The column to take as stock, year, spawners, recruits, catch or age. Repeatable.",
    ),
    click.option(
        "--covariate",
        "covariates",
        multiple=True,
        metavar="COLUMN[=VALUE]",
        help="An environmental column to fit, then held at its mean or at VALUE. Repeatable.",
    ),
    click.option(
        "--by",
        type=click.Choice(["brood-year", "run-year"], case_sensitive=False),
        help="Whether a row holds its spawners' offspring, or the fish that came back that year. "
        "[default: as the table shows]",
    ),
    click.option(
        "--lag",
        type=int,
        help="The age at which all adults return, or the years from spawners to smolts. "
        "[default: the table's ages; for smolts, 1]",
    ),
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


def fitted(options: dict[str, Any]) -> tuple[RickerFit | BroodFit, list[Note]]:
    """The fit and any note on its data. The fit's options are taken out of `options`."""

    table: Path | None = options.pop("table")
    plain = ("lag", "life_span", "all_years", "run_size", "curve", "autocorrelation", "level")
    result = fishsim.recruitment.fit_ricker(
        table or example_path("data", "southeast-alaska-coho", "counts.csv"),
        covariates=named_numbers(options.pop("covariates"), "--covariate"),
        columns=_columns(options.pop("columns")),
        brood_years=_years(options.pop("brood_years")),
        **{name: options.pop(name) for name in (*plain, "stocks", "by") if name in options},
    )
    said = "No table was given: these are coho counts of the Alaska Department of Fish and Game."
    return result, [] if table else example(said)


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
@path_option("--into", "STUDY", "Write the curves into this study.")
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
@path_option(
    "--save-as", "STUDY", "With --into: leave that study as it is, and write a changed copy here."
)
@output_options
def fit(into: Path | None, **options: Any) -> None:
    """Fit spawner-recruit curves, and give reference points such as Smsy and Umsy.

    TABLE is a brood table: a year, spawners, and the adult recruits that they produced, in total
    or by age. Or it is by run year: a year, its spawners and its catch or run, with its ages or
    --lag. Or it has the columns stock, year, smolts, catch and escapement. Without it, the smolts
    of five Southeast Alaska coho rivers are used.
    """
    from fishsim.present import spawner_recruit

    entry = {name: options.pop(name) for name in ("names", "goal", "corrected", "save_as")}
    if into is None and any(entry.values()):
        raise click.UsageError("--as, --goal, --corrected and --save-as go with --into STUDY.")
    result, notes = fitted(options)
    document = document_of(result)
    if into:
        entered, options["more_files"] = _enter(result, into, **entry)
        options["facts"] = {"written": entered.changes}
        summary = [*document.summary, spawner_recruit.entered(entered.changes)]
        document = replace(document, summary=summary, notes=[*document.notes, *entered.notes])
    deliver(document, notes=notes, **options)


def _enter(
    fit: RickerFit | BroodFit,
    path: Path,
    names: Sequence[str],
    goal: str | None,
    corrected: bool,
    save_as: Path | None,
) -> tuple[Entered, dict[Path, bytes]]:
    """The curves as entered, with what the study's base years make of them, and the files."""
    from fishsim.calibration.assumptions import drift_notes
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
        model = fishsim.calibrate(entered.study).fitted.model
        entered.notes.extend(drift_notes(entered.study, model, set(entered.changes["stock"])))
    except fishsim.FishsimError:
        message = "The study does not calibrate, so the curves were not tried on its base years."
        entered.notes.append(Note("study", f"{message} Run `fishsim check` on it."))
    return entered, files


def _level(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(name, multiple=True, metavar="[STOCK=]LEVEL", help=text)


def _change(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(name, type=NUMBER, default=0.0, help=text)


@ricker.command()
@fit_options
@click.option(
    "--policy",
    type=click.Choice(["catch", "rate", "escapement"]),
    help="What is fixed. [default: catch; for a brood table with no target, rate]",
)
@_level("--target", "What it is fixed at. [default: msy; for smolts, mean or most-recruits]")
@click.option(
    "--step",
    "steps",
    multiple=True,
    metavar="RUN=RATE",
    help="In place of a policy: fish at RATE when the run is RUN or more. Repeatable. "
    "RUN=RATE,sloped reaches RATE along a straight line. RUN=escapement:LEVEL leaves that many "
    "spawners, and RUN=escapement:LEVEL,RATE caps the rate.",
)
@_level("--start", "Spawners before year 1. [default: last; for smolts, most-recruits]")
@_level("--threshold", "The risk is of fewer spawners. [default: sgen; for smolts, b/a / 10]")
@click.option("--years", default=50, show_default=True, help="Years to project.")
@click.option(
    "--scenario",
    "scenarios",
    type=click.Choice(SCENARIOS),
    multiple=True,
    help="One of the paper's: catch +15%, M +25%, or a worse environment. Repeatable.",
)
@_change("--catch-change", "Change the catch: 0.15 is 15% more.")
@_change("--mortality-change", "Change M: 0.25 is 25% more.")
@_change("--environment", "Harm, subtracted from the curve's exponent. Negative is a benefit.")
@_change("--target-bias", "Miss the target by this fraction every year.")
@_change("--target-error", "Miss the target at random, with this coefficient of variation.")
@click.option("--replicates", type=int, help="Random replicates. [default: none; 1,000 with error]")
@click.option(
    "--parameter-uncertainty",
    is_flag=True,
    help="Give each replicate one of the curves that a brood table allows.",
)
@click.option(
    "--ages",
    metavar="AGE[=SHARE],...",
    help="When a brood table's recruits return: 4, or 4=0.6,5=0.4. [default: its own ages, or 4]",
)
@click.option("--sigma", type=NUMBER, help="Spread of log recruits. [default: as fitted]")
@click.option("--seed", default=0, show_default=True, help="Seed of the random numbers.")
@output_options
def project(scenarios: Sequence[str], **options: Any) -> None:
    """Project fitted stocks under a fixed catch, harvest rate or escapement, or a stepped rate.

    TABLE is as for `fit`. A LEVEL is a number, or mean, most-recruits or msy. A brood table adds
    msy-corrected and sgen, and --start takes last. Give one LEVEL for all stocks, or repeat the
    option as STOCK=LEVEL.
    """
    from fishsim.recruitment import PAPER_SCENARIOS, BroodFit, Outlook, project_ricker

    fit, notes = fitted(options)
    chosen = [each for each in PAPER_SCENARIOS if {each.name, "all"} & set(scenarios)]
    if isinstance(fit, BroodFit) and "all" in scenarios:  # its curve has no M
        chosen = [each for each in chosen if not each.mortality_change]
    rises = {f"--{key}".replace("_", "-"): options[key] for key in RISES}
    changes = {key: options.pop(key) for key in ("catch_change", "mortality_change", "environment")}
    if any(changes.values()) or not chosen:
        chosen.append(Outlook("changed" if any(changes.values()) else "current", **changes))
    levels = {
        key: _levels(options.pop(key), list(fit.used["stock"]), f"--{key}", options["policy"])
        for key in ("target", "start", "threshold")
    }
    steps = _steps(options.pop("steps"))
    facts = {key: options.pop(key) for key in ("policy", "target_bias", "target_error", "seed")}
    result = project_ricker(
        fit,
        scenarios=chosen,
        steps=steps,
        ages=_ages(options.pop("ages")),
        **facts,
        **{key: level for key, level in levels.items() if level is not None},
        **{
            key: options.pop(key)
            for key in ("years", "replicates", "sigma", "parameter_uncertainty")
        },
    )
    del facts["policy"]  # the result has the one that was used
    if steps:
        facts["steps"] = [
            {"run" if key == "above" else key: value for key, value in step.items()}
            for step in steps
        ]
    deliver(document_of(result), facts=facts, notes=[*large_rises(rises), *notes], **options)


def _levels(entries: Sequence[str], stocks: Sequence[str], flag: str, policy: str | None) -> Any:
    """One level for all stocks, a mapping if any is given as STOCK=LEVEL, or None."""
    levels: dict[str, float | str] = {}
    for entry in entries:
        stock, _, text = entry.rpartition("=")
        if text.strip().endswith("%") and (flag, policy) != ("--target", "rate"):
            message = f"'{text}' is a percentage. Give a number of fish"
            message += ", or add --policy rate." if flag == "--target" else "."
            raise click.BadParameter(message, param_hint=flag)
        try:
            levels[stock] = number(text)
        except ValueError:
            levels[stock] = text
    common = levels.pop("", None)
    if not levels:
        return common
    return levels if common is None else dict.fromkeys(stocks, common) | levels


def _level_of(text: str) -> float | str:
    return text.strip() if text.strip()[:1].isalpha() else number(text, percent=False)


def _steps(entries: Sequence[str]) -> list[dict[str, Any]]:
    def step(text: str) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        # A comma before three digits and no more is in a number: 45,000.
        for part in re.split(r",(?!\d{3}(?![\d%.]))", text):
            word, _, level = part.strip().lower().partition(":")
            key = word if word in ("sloped", "escapement") else "rate"
            if key in keys or (level and key != "escapement"):
                raise ValueError(text)
            keys[key] = key == "sloped" or (number(part) if key == "rate" else _level_of(level))
        return keys

    example = "5000=0.3, 5000=0.3,sloped or 5000=escapement:4000"
    return [{"above": run} | keys for run, keys in _pairs(entries, "--step", example, step).items()]


def _pairs(
    entries: Sequence[str], flag: str, example: str, value: Callable[[str], Any] = number
) -> dict[Any, Any]:
    """The entries of an option that takes KEY=VALUE. Keys that are numbers are put in order."""
    pairs: dict[Any, Any] = {}
    for entry in entries:
        key, sign, text = entry.partition("=")
        try:
            read = _level_of(key)
            if not sign or read in pairs:
                raise ValueError(entry)
            pairs[read] = value(text)
        except ValueError:
            message = f"'{entry}' is repeated, or is not written like {example}."
            raise click.BadParameter(message, param_hint=flag) from None
    return pairs if any(isinstance(key, str) for key in pairs) else dict(sorted(pairs.items()))


def _ages(text: str | None) -> dict[Any, float] | None:
    if text is None:
        return None
    shares = _pairs((text if "=" in text else f"{text}=1").split(","), "--ages", "4=0.6,5=0.4")
    return {
        int(age) if isinstance(age, float) and age.is_integer() else age: shares[age]
        for age in shares
    }
