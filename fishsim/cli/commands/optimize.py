"""`fishsim optimize`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import batch_options, report_files, run_batch
from fishsim.cli.inputs import against_option, objectives_option, open_calibration
from fishsim.cli.outputs import FILE

SHOWN = ("objective", "best", "before", "levers", "requirements", "scenario")


@app.command()
@click.argument("file", type=FILE)
@click.argument("plan", type=FILE, required=False)
@click.option(
    "--maximize",
    type=click.Choice(["value", "catch"]),
    help="[default: value, if the study has prices]",
)
@against_option
@objectives_option
@batch_options("optimum")
def optimize(file: Path, plan: Path | None, **options: Any) -> None:
    """Find the regulations that give the most value or catch and still meet the goals.

    FILE is a study or a saved calibration. PLAN is a rule file in which values may be lists or
    ranges, with any [[goal]], [[ceiling]] and [[share]] tables:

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
    from fishsim import analysis

    if plan and plan.resolve() == (options["out"] / "best.toml").resolve():
        raise click.BadParameter(f"The answer would replace the plan, {plan}.", param_hint="--out")
    analyse = partial(analysis.optimize, open_calibration(file), plan)
    run_batch("Searching", analyse, shown=SHOWN, more_files=report_files, **options)
