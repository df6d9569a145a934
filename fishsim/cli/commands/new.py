"""`fishsim new`: a starter study to type over."""

from pathlib import Path

import click

from fishsim.cli.app import app
from fishsim.cli.outputs import FILE


@app.command()
@click.argument("path", type=FILE)
def new(path: Path) -> None:
    """Write a small made-up study to fill in, with its columns explained.

    PATH is a new folder, or a workbook if it ends in .xlsx. Nothing is overwritten.
    """
    from fishsim.study.starter import GUIDE_FILE, write_starter

    write_starter(path)
    guide = "Its 'guide' sheet" if path.suffix.lower() == ".xlsx" else f"Its {GUIDE_FILE}"
    shown = f'"{path}"' if " " in str(path) else path
    click.echo(f"Wrote a starter study to {path}. {guide} explains every column.")
    click.echo("Replace the made-up numbers with your own, then:\n")
    click.echo(f"    fishsim check {shown}")
    click.echo(f"    fishsim calibrate {shown} --out my-study.fishsim")
