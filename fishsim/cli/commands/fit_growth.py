"""`fishsim fit-growth`."""

from pathlib import Path

import click

from fishsim.cli.app import app


@app.command("fit-growth")
@click.argument("study", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="STUDY",
    help="Write the study with its fitted growth here: a folder, or a workbook (.xlsx).",
)
def fit_growth(study: Path, out: Path | None) -> None:
    """Fit growth and length-weight to the mean sizes of a study's catch.

    The fit allows for the small fish that minimum lengths keep out of the catch. Without --out,
    it is only shown.
    """
    from fishsim import growth
    from fishsim.cli.terminal import print_notes, print_table
    from fishsim.study import write_study

    if out and out.exists() and study.exists() and out.samefile(study):
        raise click.UsageError("--out names the study itself. Choose another, to keep its growth.")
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
