"""`fishsim check` and `fishsim calibrate`."""

from pathlib import Path

import click

from fishsim.cli.app import app


@app.command()
@click.argument("study", type=click.Path(path_type=Path))
def check(study: Path) -> None:
    """List every problem in a study, and what a calibration would assume.

    STUDY is a folder of tables or a workbook.
    """
    import fishsim
    from fishsim.cli.summaries import print_study
    from fishsim.cli.terminal import print_notes

    calibration = fishsim.calibrate(study)
    print_study(calibration.study)
    print_notes("A calibration will assume", calibration.assumptions)
    click.echo("\nNo problems found.")


@app.command()
@click.argument("study", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Where to save the calibration.  [default: the study's name, with .fishsim]",
)
@click.option(
    "--tables",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Also write the rates and the fit here, as CSV.",
)
def calibrate(study: Path, out: Path | None, tables: Path | None) -> None:
    """Find the recruits and rates behind a study's catch, and save them.

    STUDY is a folder of tables or a workbook.
    """
    import fishsim
    from fishsim.calibration.archive import pack
    from fishsim.cli.summaries import print_calibration
    from fishsim.files import csv_bytes, write_files

    out = out or Path(f"{study.resolve().stem}.fishsim")
    if out.suffix.lower() in (".csv", ".toml", ".xlsx"):
        raise fishsim.InputError(
            f"{out}: a calibration is no {out.suffix} file. End its name with .fishsim."
        )
    calibration = fishsim.calibrate(study)
    files = {out: pack(calibration._fitted)}
    if tables:
        for name in ("rates", "replay", "sizes", "cohorts"):
            files[tables / f"{name}.csv"] = csv_bytes(getattr(calibration, name))
    write_files(files)
    print_calibration(calibration)
    click.echo(f"\nSaved {out}" + (f", and its tables in {tables}" if tables else ""))
