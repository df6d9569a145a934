"""`fishsim fit-growth`."""

from pathlib import Path

import click

from fishsim.cli.app import app
from fishsim.cli.outputs import FILE
from fishsim.errors import InputError


@app.command("fit-growth")
@click.argument("study", type=FILE)
@click.option(
    "--out",
    type=FILE,
    metavar="STUDY",
    help="Write the study with its fitted growth here: a new folder or workbook (.xlsx).",
)
def fit_growth(study: Path, out: Path | None) -> None:
    """Fit growth and length-weight to the mean sizes of a study's catch.

    The fit allows for the small fish that minimum lengths keep out of the catch. Without --out,
    it is only shown.
    """
    from fishsim import growth
    from fishsim.cli.terminal import print_notes, print_table
    from fishsim.files import is_file
    from fishsim.study import write_study
    from fishsim.study.table_files import held_tables

    if out and (is_file(out) or held_tables(out)):
        raise InputError(f"{out}: This already exists, and is left as it is. Choose a new name.")
    fit = growth.fit_growth(study)
    if out:
        write_study(fit.study, out)
    headers = ["Stock", "Initial length", "Max length", "Initial sd", "Final sd"]
    print_table(
        f"Fitted growth ({fit.study.length_unit}, {fit.study.weight_unit})",
        [*headers, "Weight a", "Weight b", "Means", "Median miss"],
        (
            [stock, *(f"{value:.4g}" if value == value else "" for value in values)]
            for stock, *values in fit.stocks.itertuples(index=False)
        ),
    )
    print_notes("Assumed", fit.notes)
    click.echo(f"\nWrote {out}" if out else "\nNothing was written. Add --out to keep the fit.")
