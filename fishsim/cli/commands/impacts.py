"""`fishsim impacts`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import batch_options, run_batch
from fishsim.cli.inputs import objectives_option, open_calibration, read_scenarios
from fishsim.cli.outputs import FILE


@app.command()
@click.argument("file", type=FILE)
@click.argument("rules", type=FILE, required=False)
@click.option(
    "--by",
    type=click.Choice(["fishery", "group", "gear", "sector", "area", "region"]),
    default="fishery",
    show_default=True,
    help="What to cut, one at a time.",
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
    from fishsim import analysis

    start = read_scenarios([rules] if rules else [])
    analyse = partial(analysis.impacts, open_calibration(file), *start)
    shown = ("by", "cut", "table", "objectives")
    run_batch("Cutting each fishery", analyse, shown=shown, **options)
