"""`fishsim concern`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import batch_options, run_batch
from fishsim.cli.inputs import open_calibration, read_scenarios
from fishsim.cli.long_view import NUMBER
from fishsim.cli.outputs import FILE

SHOWN = ("stock", "change", "run_size", "escapement", "return_per_spawner", "fisheries")


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", type=FILE, required=False)
@click.option("--stock", required=True, metavar="NAME", help="The stock of concern.")
@click.option("--change", type=NUMBER, default=0, help="A change in its run: -0.2 is a 20% fall.")
@click.option(
    "--rank-by",
    type=click.Choice(["catch", "value"]),
    default="catch",
    show_default=True,
    help="What is given up.",
)
@batch_options(None)
def concern(file: Path, rules: Path | None, **options: Any) -> None:
    """Rank the fisheries by what they give up for each added spawner of one stock.

    FILE is a study or a saved calibration. The cuts start from the baseline, or from the rule
    file RULES. Their simulated cost stands beside that of Lloyd (1996).
    """
    from fishsim import analysis

    start = read_scenarios([rules])[0] if rules else None
    analyse = partial(analysis.concern, open_calibration(file), scenario=start)
    run_batch("Cutting each fishery", analyse, shown=SHOWN, **options)
