"""`fishsim sweep`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import batch_options, run_batch
from fishsim.cli.inputs import against_option, objectives_option, open_calibration
from fishsim.cli.outputs import FILE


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
    from fishsim import analysis

    analyse = partial(analysis.sweep, open_calibration(file), plan)
    run_batch("Sweeping", analyse, shown=("levers", "runs"), **options)
