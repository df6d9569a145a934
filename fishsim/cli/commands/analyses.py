"""The commands that take many runs: their shared options and output, and then each command."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click

import fishsim
from fishsim.cli.app import INTERRUPTED, app
from fishsim.cli.long_view import NUMBER
from fishsim.cli.options import (
    FILE,
    JSON_OPTION,
    Decorator,
    against_option,
    check_folder,
    choice_option,
    format_option,
    objectives_option,
    open_calibration,
    out_option,
    read_scenarios,
    together,
)
from fishsim.cli.terminal import progress_bar, show
from fishsim.files import csv_files, write_files
from fishsim.present import document_of


def batch_options(folder: str | None) -> Decorator:
    """Add the options that `run_batch` takes. `folder` is where results go by default."""
    return together(
        out_option(folder, "Where to write the tables and figures."),
        format_option("none"),
        JSON_OPTION,
        click.option("--workers", type=int, help="The most cores to use.  [default: all]"),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    )


def _cvs(_context: object, _option: object, entries: tuple[str, ...]) -> dict[str, str]:
    for entry in entries:
        if "=" not in entry:
            raise click.BadParameter(f"'{entry}' names no source. Write, say, recruitment=0.3.")
    return dict(entry.split("=", 1) for entry in entries)


variation_options = together(
    click.option(
        "--cv",
        multiple=True,
        metavar="SOURCE=CV",
        callback=_cvs,
        help="The coefficient of variation of recruitment, forecast, effort, natural_mortality, "
        "release_mortality or quota, as in effort=0.2. Repeatable.",
    ),
    click.option(
        "--history",
        type=FILE,
        help="A table of past forecasts and returns (stock, year, forecast, actual), from which to "
        "measure forecast error.",
    ),
)


def _selectors(_context: object, _option: object, entries: tuple[str, ...]) -> list[Any] | None:
    """'sector=sport,region=Canada' as a plan would give it. A label that is given twice has both
    names. A bare word stays as it is."""
    from fishsim.regulations.values import key_name

    found: list[Any] = []
    for entry in entries:
        pairs = [part.split("=", 1) for part in re.split(r",(?=\s*\w+\s*=)", entry)]
        if any(len(pair) != 2 for pair in pairs):
            found.append(entry)
            continue
        names: dict[str, list[str]] = {}
        for key, value in pairs:
            names.setdefault(key_name(key.strip()), []).append(value.strip())
        found.append({key: own if len(own) > 1 else own[0] for key, own in names.items()})
    return found or None


def selector_option(name: str, help: str) -> Decorator:
    return click.option(name, multiple=True, metavar="LABEL=NAME", callback=_selectors, help=help)


def run_batch(
    label: str,
    analyse: Callable[..., Any],
    *,
    out: Path | None,
    picture_format: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Call `analyse(**options)`, write its files, all or none, and print it, even if stopped."""
    from fishsim.present.report_files import PAGE, figure_files, page_text
    from fishsim.results.result import saved_tables

    check_folder(out)
    with _quiet(), progress_bar(label) as progress:
        found = analyse(progress=progress, **options)
    document = document_of(found)
    if out is not None:
        files: dict[str, str | bytes] = (
            {PAGE: page_text(document, "command")} if document.report else {}
        )
        if hasattr(found, "result"):  # the ordinary run
            files |= csv_files(saved_tables(found.result, "command"))
        files |= found.files(out, "command")
        files |= figure_files(document, picture_format) if picture_format != "none" else {}
        write_files({out / name: content for name, content in files.items()})
    show(document, as_json=as_json)
    if out is not None:
        names = ", ".join(name for name in files if not name.endswith(".csv"))
        click.echo(f"\nWrote {names}{' and ' * bool(names)}the tables in {out}", err=as_json)
    if not found.complete:
        click.get_current_context().exit(INTERRUPTED)


@contextmanager
def _quiet() -> Iterator[None]:
    """The notes say when a batch is stopped, so it needs no warning and none of Dask's logs."""
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=fishsim.analysis.StoppedEarly):
            yield
    finally:
        logging.disable(logging.NOTSET)


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", type=FILE, required=False)
@choice_option(
    "--by", ["fishery", "group", "gear", "sector", "area", "region"], "What to cut, one at a time."
)
@click.option(
    "--cut", default="1%", show_default=True, metavar="SHARE", help="The cut in its effort."
)
@objectives_option
@batch_options(None)
def impacts(file: Path, rules: Path | None, **options: Any) -> None:
    """Show what each stock and objective gains for each fish given up in each fishery.

    FILE is a study or a saved calibration. The cuts start from the baseline, or from the rule
    file RULES.
    """
    start = read_scenarios([rules] if rules else [])
    analyse = partial(fishsim.analysis.impacts, open_calibration(file), *start)
    run_batch("Cutting each fishery", analyse, **options)


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", type=FILE, required=False)
@click.option("--stock", required=True, metavar="NAME", help="The stock of concern.")
@click.option("--change", type=NUMBER, default=0, help="A change in its run: -0.2 is a 20% fall.")
@choice_option("--rank-by", ["catch", "value"], "What is given up.")
@batch_options(None)
def concern(file: Path, rules: Path | None, **options: Any) -> None:
    """Rank the fisheries by what they give up for each added spawner of one stock.

    FILE is a study or a saved calibration. The cuts start from the baseline, or from the rule
    file RULES. Their simulated cost stands beside that of Lloyd (1996).
    """
    start = read_scenarios([rules])[0] if rules else None
    analyse = partial(fishsim.analysis.concern, open_calibration(file), scenario=start)
    run_batch("Cutting each fishery", analyse, **options)


@app.command()
@click.argument("file", type=FILE)
@click.argument("plan", type=FILE, required=False)
@click.option("--samples", type=int, help="Run a Latin hypercube of this size, not the grid.")
@click.option("--seed", type=int, help="For the hypercube.  [default: 1]")
@against_option
@objectives_option
@batch_options("sweep")
def sweep(file: Path, plan: Path | None, **options: Any) -> None:
    """Run many regulations at once, and plot their trade-offs.

    FILE is a study or a saved calibration. PLAN is a rule file in which values may be lists or
    ranges:

    \b
        [[rule]]
        gear = "troll"
        effort = { from = 0.5, to = 1.5, step = 0.1 }
        min_length = [24, 26, 28]

    With no PLAN, the effort of all fisheries goes from 0 to 2.
    """
    analyse = partial(fishsim.analysis.sweep, open_calibration(file), plan)
    run_batch("Sweeping", analyse, **options)


@app.command()
@click.argument("file", type=FILE)
@click.argument("plan", type=FILE, required=False)
@click.option(
    "--maximize",
    type=click.Choice(["value", "catch"]),
    help="[default: value, if the study has prices]",
)
@click.option(
    "--minimize", type=click.Choice(["change"]), help="Find the least change from the season."
)
@selector_option("--vary", "Who may move, as in sector=sport,group=Ocean. Repeatable.")
@selector_option("--hold", "Who may not move, as in region=Canada. Repeatable.")
@selector_option("--tie", "Who moves together: sector=sport, or just sector for each. Repeatable.")
@click.option("--cuts-only", is_flag=True, default=None, help="Let nothing rise.")
@click.option(
    "--no-worse", is_flag=True, default=None, help="Hold each objective as the reference has it."
)
@click.option(
    "--chance", metavar="SHARE", help="Meet each objective with this chance, such as 0.8."
)
@variation_options
@against_option
@objectives_option
@batch_options("optimum")
def optimize(file: Path, plan: Path | None, **options: Any) -> None:
    """Find the least change, or the most value or catch, that meets the objectives.

    FILE is a study or a saved calibration. With --minimize change, PLAN is the season on the table,
    and its own quotas, efforts and river fisheries are varied.

    Or PLAN is a rule file in which values may be lists or ranges, with any [[goal]], [[ceiling]]
    and [[share]] tables:

    \b
        [[rule]]
        each = "fishery"
        effort = { from = 0.5, to = 1.2 }
        [[ceiling]]
        stock = "Willapa wild"
        rate = 0.6

    To vary the quotas of a season that the plan extends:

    \b
        extends = "run-194.toml"
        [[rule]]
        gear = "troll"
        each = "quota"
        quota_scale = { from = "-50%", to = "+50%" }

    With no PLAN, each fishery's effort may go from 0 to 1.5, under the study's escapement goals.
    The answer is an ordinary rule file, best.toml, which holds only the changes.
    """
    if plan and plan.resolve() == (options["out"] / "best.toml").resolve():
        raise click.BadParameter(f"The answer would replace the plan, {plan}.", param_hint="--out")
    analyse = partial(fishsim.analysis.optimize, open_calibration(file), plan)
    run_batch("Searching", analyse, **options)


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", nargs=-1, type=FILE)
@against_option
@objectives_option
@click.option("--replicates", type=int, help="How many times to run each.  [default: 1000]")
@click.option("--seed", type=int, help="The same seed gives the same numbers.  [default: 1]")
@variation_options
@click.option(
    "--resample/--no-resample",
    default=None,
    help="Also redraw the records and calibrate again, in each replicate.",
)
@click.option(
    "--exact-quotas", is_flag=True, default=None, help="Hit every quota, however weak the run."
)
@click.option("--plan", type=FILE, help="A TOML file of CVs by stock or fishery, and more goals.")
@batch_options("uncertainty")
def uncertainty(file: Path, rules: tuple[Path, ...], **options: Any) -> None:
    """Put intervals on a comparison, and find the chance of meeting each objective.

    FILE is a study or a saved calibration. Each of RULES is a rule file. They and the baseline
    are all run on the same random abundance, effort, natural mortality and release mortality.
    """
    analyse = partial(fishsim.analysis.uncertainty, open_calibration(file), read_scenarios(rules))
    run_batch("Replicates", analyse, **options)


@app.command()
@click.argument("study", type=FILE)
@click.argument("rules", nargs=-1, type=FILE)
@against_option
@out_option("broods", "Where to write the report, tables and figures.")
@format_option("none")
@JSON_OPTION
def broods(study: Path, rules: tuple[Path, ...], **options: Any) -> None:
    """Reconstruct each brood, and see how an answer differs among them.

    STUDY is a study that keeps its broods apart, as an RMIS import does, or its saved calibration.
    Each of RULES is a rule file, which is run on every brood.
    """
    analyse = partial(fishsim.analysis.broods, open_calibration(study), read_scenarios(rules))
    run_batch("Broods", analyse, **options)
