"""`fishsim uncertainty`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import batch_options, report_files, run_batch
from fishsim.cli.inputs import against_option, objectives_option, open_calibration, read_scenarios
from fishsim.cli.outputs import FILE

SHOWN = ("count", "seed", "interval", "variation", "goals", "intervals")


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", nargs=-1, type=FILE)
@against_option
@objectives_option
@click.option("--replicates", type=int, help="How many times to run each.  [default: 1000]")
@click.option("--seed", type=int, help="The same seed gives the same numbers.  [default: 1]")
@click.option(
    "--cv",
    multiple=True,
    metavar="SOURCE=CV",
    help="The coefficient of variation of recruitment, forecast, effort, natural_mortality or "
    "release_mortality, as in effort=0.2. Repeatable.",
)
@click.option(
    "--resample/--no-resample",
    default=None,
    help="Also redraw the records and calibrate again, in each replicate.",
)
@click.option("--plan", type=FILE, help="A TOML file of CVs by stock or fishery, and more goals.")
@batch_options("uncertainty")
def uncertainty(file: Path, rules: tuple[Path, ...], cv: tuple[str, ...], **options: Any) -> None:
    """Put intervals on a comparison, and find the chance of meeting each objective.

    FILE is a study or a saved calibration. Each of RULES is a rule file. They and the baseline
    are all run on the same random abundance, effort, natural mortality and release mortality.
    """
    from fishsim import analysis

    for entry in cv:
        if "=" not in entry:
            message = f"'{entry}' names no source. Write, say, recruitment=0.3."
            raise click.BadParameter(message, param_hint="--cv")
    options["cv"] = dict(entry.split("=", 1) for entry in cv)
    analyse = partial(analysis.uncertainty, open_calibration(file), read_scenarios(rules))
    run_batch("Replicates", analyse, shown=SHOWN, more_files=report_files, **options)
