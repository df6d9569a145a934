"""`fishsim broods`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.batches import run_batch
from fishsim.cli.inputs import against_option, open_calibration, read_scenarios
from fishsim.cli.outputs import FILE, JSON_OPTION, format_option, out_option

SHOWN = ("summary", "ages", "exploitation", "what_ifs", "ranges", "hindcast")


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
    from fishsim import analysis

    analyse = partial(analysis.broods, open_calibration(study), read_scenarios(rules))
    run_batch("Broods", analyse, shown=SHOWN, more_files=_page, **options)


def _page(found: Any) -> dict[str, str | bytes]:
    from fishsim.reports.analysis import page_of
    from fishsim.reports.writing import PAGE

    return {PAGE: page_of(found)}
