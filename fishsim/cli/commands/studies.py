"""The commands on a study: `new`, `check`, `calibrate`, `report` and `fit-growth`."""

from pathlib import Path

import click

import fishsim
from fishsim.cli.app import app
from fishsim.cli.options import FILE, open_calibration, path_option, quoted_path
from fishsim.cli.terminal import show
from fishsim.errors import InputError
from fishsim.files import csv_bytes, is_file, is_folder, write_files
from fishsim.formats import count
from fishsim.present import document_of
from fishsim.present.document import Document, Section


@app.command()
@click.argument("path", type=FILE)
def new(path: Path) -> None:
    """Write a small made-up study to fill in, with its columns explained.

    PATH is a new folder, or a workbook if it ends in .xlsx. Nothing is overwritten.
    """
    from fishsim.study.starter import GUIDE_FILE, write_starter

    write_starter(path)
    guide = "Its 'guide' sheet" if path.suffix.lower() == ".xlsx" else f"Its {GUIDE_FILE}"
    shown = quoted_path(path)
    click.echo(f"Wrote a starter study to {path}. {guide} explains every column.")
    click.echo("Replace the made-up numbers with your own, then:\n")
    click.echo(f"    fishsim check {shown}")
    click.echo(f"    fishsim calibrate {shown} --out my-study.fishsim")


@app.command()
@click.argument("study", type=FILE)
def check(study: Path) -> None:
    """List every problem in a study, and what a calibration would assume.

    STUDY is a folder of tables or a workbook.
    """
    from fishsim.present.calibration import study_words

    calibration = fishsim.calibrate(study)
    summary, notes = [Section("", study_words(calibration.study))], calibration.assumptions
    show(
        Document(calibration.study.name, summary, notes, notes_title="A calibration will assume"),
        routine=True,
    )
    if doubts := [note for note in notes if note.code == "doubtful-curve"]:
        click.echo(f"\nIt calibrates, but check {count(len(doubts), 'Ricker curve')} before use.")
    elif any(note.warns for note in notes):
        click.echo("\nIt calibrates, but read the warnings before use.")
    else:
        click.echo("\nNo problems found.")


@app.command()
@click.argument("study", type=FILE)
@path_option(
    "--out", "FILE", "Where to save the calibration.  [default: the study's name, with .fishsim]"
)
@path_option("--tables", "DIR", "Also write the rates and the fit here, as CSV.")
def calibrate(study: Path, out: Path | None, tables: Path | None) -> None:
    """Find the recruits and rates behind a study's catch, and save them.

    STUDY is a folder of tables or a workbook.
    """
    from fishsim.calibration.archive import check_place, pack

    out = out or Path(f"{_name_of(study)}.fishsim")
    check_place(out)
    calibration = fishsim.calibrate(study)
    files = {out: pack(calibration.fitted, out)}
    if tables:
        for name in ("rates", "replay", "sizes", "cohorts"):
            files[tables / f"{name}.csv"] = csv_bytes(getattr(calibration, name))
    write_files(files)
    show(document_of(calibration))
    click.echo(f"\nSaved {out}" + (f", and its tables in {tables}" if tables else ""))


def _name_of(study: Path) -> str:
    """A workbook's name less its ending, or a folder's whole name: 'Willapa 1.2'."""
    from fishsim.study.table_files import SETTINGS_NAME

    study = study.resolve()
    if SETTINGS_NAME.fullmatch(study.name):
        return study.parent.name
    return study.name if is_folder(study) else study.stem


@app.command()
@click.argument("file", type=FILE)
@path_option(
    "--out",
    "PATH",
    "A name ending in .html, or a folder to hold report.html.  "
    "[default: FILE's name, with -report.html]",
)
@click.option("--xlsx", is_flag=True, help="Also write the tables as a workbook, beside the page.")
def report(file: Path, out: Path | None, xlsx: bool) -> None:
    """Write a page on a calibration: fit, maturation, rates, lengths and assumptions.

    FILE is a study or a saved calibration.
    """
    from fishsim.present import report_files

    if out and out.suffix.lower() in (".pdf", ".docx", ".xlsx", ".csv") and not is_folder(out):
        raise fishsim.InputError(
            f"{out}: a report is no {out.suffix} file. End its name with .html. "
            "--xlsx adds a workbook, and a browser can print the page as a PDF."
        )
    calibration = open_calibration(file)
    page = report_files.page_path(out or f"{file.stem or file.resolve().name}-report.html")
    book = page.with_suffix(".xlsx")
    document = document_of(calibration)
    files: dict[Path, str | bytes] = {}
    if xlsx:
        report_files.spare_other_workbook(book)
        files[book] = report_files.workbook_content(document, "command")
    write_files({**files, page: report_files.page_text(document, "command")})
    if xlsx:
        click.echo(f"Workbook: {book}")
    click.echo(f"Report: {page}")


@app.command("fit-growth")
@click.argument("study", type=FILE)
@path_option(
    "--out",
    "STUDY",
    "Write the study with its fitted growth here: a new folder or workbook (.xlsx).",
)
def fit_growth(study: Path, out: Path | None) -> None:
    """Fit growth and length-weight to the mean sizes of a study's catch.

    The fit allows for the small fish that minimum lengths keep out of the catch. Without --out,
    it is only shown.
    """
    from fishsim.study.table_files import held_tables

    if out and (is_file(out) or held_tables(out)):
        raise InputError(f"{out}: This already exists, and is left as it is. Choose a new name.")
    fit = fishsim.fit_growth(study)
    if out:
        fishsim.write_study(fit.study, out)
    show(document_of(fit))
    click.echo(f"\nWrote {out}" if out else "\nNothing was written. Add --out to keep the fit.")
