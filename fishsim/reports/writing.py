"""Reports as files. Matplotlib and XlsxWriter are imported only when their file is wanted."""

from pathlib import Path

from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Problem
from fishsim.files import PathLike, write_file
from fishsim.results import Result

PAGE, WORKBOOK = "report.html", "report.xlsx"


def write_report(subject: Result | Calibration, path: PathLike) -> Path:
    """Write a result or a calibration as one self-contained page, and return where it is.

    A `path` that ends in .html is the page. Any other is a folder, which gets report.html.
    """
    page = page_path(path)
    write_file(page, page_text(subject))
    return page


def write_workbook(subject: Result | Calibration, path: PathLike) -> Path:
    """Write the tables of a result or a calibration as a workbook, and return where it is.

    A `path` that ends in .xlsx is the workbook. Any other is a folder, which gets report.xlsx.
    """
    book = Path(path) if Path(path).suffix.lower() == ".xlsx" else Path(path) / WORKBOOK
    spare_other_workbook(book)
    write_file(book, workbook_content(subject))
    return book


def page_path(path: PathLike) -> Path:
    return Path(path) if Path(path).suffix.lower() in (".html", ".htm") else Path(path) / PAGE


def page_text(subject: Result | Calibration) -> str:
    from fishsim.reports import pages

    _check(subject)
    if isinstance(subject, Result):
        return pages.result_page(subject)
    return pages.calibration_page(subject)


def workbook_content(subject: Result | Calibration, *, events: bool = False) -> bytes:
    from fishsim.reports import sheets
    from fishsim.reports.workbook import workbook_bytes

    _check(subject)
    if isinstance(subject, Result):
        return workbook_bytes(sheets.result_sheets(subject, events=events))
    return workbook_bytes(sheets.calibration_sheets(subject))


def spare_other_workbook(path: Path) -> None:
    """A workbook that is not an earlier report may be the study itself: never replace it."""
    from fishsim.reports.workbook import is_report

    if is_file(path) and path.stat().st_size and not is_report(path):
        message = "This workbook is not a fishsim report, and would be lost."
        raise InputError(Problem(message, "Move it, or choose another name.", str(path)))


def is_file(path: Path) -> bool:
    """A place that cannot even be looked at counts as empty: writing there gives the error."""
    try:
        return path.is_file()
    except OSError:
        return False


def _check(subject: object) -> None:
    if not isinstance(subject, Result | Calibration):
        message = f"A {type(subject).__name__} has no report."
        raise InputError(Problem(message, "Pass a Calibration, or the Result of its run()."))
