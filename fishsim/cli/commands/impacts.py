"""`fishsim impacts`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import batch_options, run_batch
from fishsim.cli.inputs import open_calibration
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
@batch_options(None)
def impacts(file: Path, rules: Path | None, **options: Any) -> None:
    """Show the spawners that each stock gains for each fish and dollar given up in each fishery.

    FILE is a study or a saved calibration. The cuts start from the baseline, or from the rule file RULES.
    """
    import fishsim
    from fishsim import analysis

    start = fishsim.read_rules(rules) if rules else None
    analyse = partial(analysis.impacts, open_calibration(file), start)
    run_batch("Cutting each fishery", analyse, shown=("by", "cut", "table"), **options)
