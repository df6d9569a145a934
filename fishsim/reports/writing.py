"""Reports as files. Matplotlib and XlsxWriter are imported only when their file is wanted."""

from pathlib import Path
from typing import TYPE_CHECKING

from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Problem
from fishsim.files import PathLike, is_file, write_file
from fishsim.results import Result

if TYPE_CHECKING:
    from fishsim.analysis import Broods, Optimum, Uncertainty

PAGE, WORKBOOK = "report.html", "report.xlsx"


def write_report(
    subject: "Result | Calibration | Uncertainty | Optimum | Broods", path: PathLike
) -> Path:
    """Write the page of a run, calibration, uncertainty, search or broods, and return its path.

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


def page_text(subject: "Result | Calibration | Uncertainty | Optimum | Broods") -> str:
    from fishsim.reports import pages

    if isinstance(subject, Result):
        return pages.result_page(subject)
    if isinstance(subject, Calibration):
        return pages.calibration_page(subject)

    from fishsim.analysis import Broods, Optimum, Uncertainty
    from fishsim.reports.analysis import page_of

    if not isinstance(subject, Uncertainty | Optimum | Broods):
        raise _no_report(subject)
    return page_of(subject)


def workbook_content(subject: Result | Calibration, *, events: bool = False) -> bytes:
    from fishsim.reports import sheets
    from fishsim.reports.workbook import workbook_bytes

    if isinstance(subject, Result):
        return workbook_bytes(sheets.result_sheets(subject, events=events))
    if not isinstance(subject, Calibration):
        raise _no_report(subject)
    return workbook_bytes(sheets.calibration_sheets(subject))


def spare_other_workbook(path: Path) -> None:
    """A workbook that is not an earlier report may be the study itself: never replace it."""
    from fishsim.reports.workbook import is_report

    if is_file(path) and path.stat().st_size and not is_report(path):
        message = "This workbook is not a fishsim report, and would be lost."
        raise InputError(Problem(message, "Move it, or choose another name.", str(path)))


def _no_report(subject: object) -> InputError:
    message = f"A {type(subject).__name__} has no report."
    return InputError(Problem(message, "Pass a Calibration, or the Result of its run()."))
