"""`fishsim report`."""

from pathlib import Path

import click

from fishsim.cli.app import app
from fishsim.cli.inputs import open_calibration
from fishsim.cli.outputs import FILE


@app.command()
@click.argument("file", type=FILE)
@click.option(
    "--out",
    type=FILE,
    metavar="PATH",
    help="A name ending in .html, or a folder to hold report.html.  "
    "[default: FILE's name, with -report.html]",
)
@click.option("--xlsx", is_flag=True, help="Also write the tables as a workbook, beside the page.")
def report(file: Path, out: Path | None, xlsx: bool) -> None:
    """Write a page on a calibration: fit, maturation, rates, lengths and assumptions.

    FILE is a study or a saved calibration.
    """
    import fishsim
    from fishsim.files import is_folder, write_files
    from fishsim.reports import writing

    if out and out.suffix.lower() in (".pdf", ".docx", ".xlsx", ".csv") and not is_folder(out):
        raise fishsim.InputError(
            f"{out}: a report is no {out.suffix} file. End its name with .html. "
            "--xlsx adds a workbook, and a browser can print the page as a PDF."
        )
    calibration = open_calibration(file)
    page = writing.page_path(out or f"{file.stem or file.resolve().name}-report.html")
    book = page.with_suffix(".xlsx")
    files: dict[Path, str | bytes] = {}
    if xlsx:
        writing.spare_other_workbook(book)
        files[book] = writing.workbook_content(calibration)
    write_files({**files, page: writing.page_text(calibration)})
    if xlsx:
        click.echo(f"Workbook: {book}")
    click.echo(f"Report: {page}")
