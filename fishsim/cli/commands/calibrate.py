"""`fishsim check` and `fishsim calibrate`."""

from pathlib import Path

import click

from fishsim.cli.app import app
from fishsim.cli.outputs import FILE
from fishsim.errors import count


@app.command()
@click.argument("study", type=FILE)
def check(study: Path) -> None:
    """List every problem in a study, and what a calibration would assume.

    STUDY is a folder of tables or a workbook.
    """
    import fishsim
    from fishsim.calibration.curves import TOPIC
    from fishsim.cli.summaries import print_study
    from fishsim.cli.terminal import print_notes

    calibration = fishsim.calibrate(study)
    print_study(calibration.study)
    doubts = [note for note in calibration.assumptions if note.topic == TOPIC]
    assumed = [note for note in calibration.assumptions if note.topic != TOPIC]
    print_notes("A calibration will assume", assumed)
    print_notes("Questions", doubts)
    if doubts:
        click.echo(f"\nIt calibrates, but check {count(len(doubts), 'Ricker curve')} before use.")
    else:
        click.echo("\nNo problems found.")


@app.command()
@click.argument("study", type=FILE)
@click.option(
    "--out",
    type=FILE,
    metavar="FILE",
    help="Where to save the calibration.  [default: the study's name, with .fishsim]",
)
@click.option(
    "--tables",
    type=FILE,
    metavar="DIR",
    help="Also write the rates and the fit here, as CSV.",
)
def calibrate(study: Path, out: Path | None, tables: Path | None) -> None:
    """Find the recruits and rates behind a study's catch, and save them.

    STUDY is a folder of tables or a workbook.
    """
    import fishsim
    from fishsim.calibration.archive import check_place, pack
    from fishsim.cli.summaries import print_calibration
    from fishsim.files import csv_bytes, write_files

    out = out or Path(f"{_name_of(study)}.fishsim")
    check_place(out)
    calibration = fishsim.calibrate(study)
    files = {out: pack(calibration._fitted, out)}
    if tables:
        for name in ("rates", "replay", "sizes", "cohorts"):
            files[tables / f"{name}.csv"] = csv_bytes(getattr(calibration, name))
    write_files(files)
    print_calibration(calibration)
    click.echo(f"\nSaved {out}" + (f", and its tables in {tables}" if tables else ""))


def _name_of(study: Path) -> str:
    """A workbook's name less its ending, or a folder's whole name: 'Willapa 1.2'."""
    from fishsim.files import is_folder
    from fishsim.study.table_files import SETTINGS_NAME

    study = study.resolve()
    if SETTINGS_NAME.fullmatch(study.name):
        return study.parent.name
    return study.name if is_folder(study) else study.stem
