"""Reports as files. Matplotlib and XlsxWriter are imported only when their file is wanted."""

from pathlib import Path
from typing import TYPE_CHECKING

from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.files import PathLike, is_file, write_file
from fishsim.notes import Problem, Screen
from fishsim.present import document_of
from fishsim.present.document import Document
from fishsim.results import Result

if TYPE_CHECKING:
    from fishsim.analysis import Broods, Optimum, Uncertainty

PAGE, WORKBOOK = "report.html", "report.xlsx"


def write_report(
    subject: "Result | Calibration | Uncertainty | Optimum | Broods", path: PathLike
) -> Path:
    """Write the HTML report of `subject`, and return the file's path.

    `subject` is a Result, a Calibration, or what `uncertainty`, `optimize` or `broods` returned. A
    `path` that ends in .html is the page. Any other is a folder, which gets report.html.
    """
    page = page_path(path)
    write_file(page, page_text(subject, "python"))
    return page


def write_workbook(subject: Result | Calibration, path: PathLike) -> Path:
    """Write the tables of `subject`, a Result or a Calibration, and return the workbook's path.

    A `path` that ends in .xlsx is the workbook. Any other is a folder, which gets report.xlsx.
    """
    book = Path(path) if Path(path).suffix.lower() == ".xlsx" else Path(path) / WORKBOOK
    spare_other_workbook(book)
    write_file(book, workbook_content(subject, "python"))
    return book


def page_path(path: PathLike) -> Path:
    return Path(path) if Path(path).suffix.lower() in (".html", ".htm") else Path(path) / PAGE


def page_text(subject: object, screen: Screen) -> str:
    from fishsim.present.printers.html import page

    document = subject if isinstance(subject, Document) else document_of(subject)
    if not document.report:
        raise _no_report(subject)
    return page(document, screen)


def workbook_content(subject: object, screen: Screen) -> bytes:
    from fishsim.present.printers.xlsx import workbook_bytes

    document = subject if isinstance(subject, Document) else document_of(subject)
    if not document.sheets:
        raise _no_report(subject)
    return workbook_bytes(document.sheets(screen))


def figure_files(document: Document, kind: str) -> dict[str, bytes]:
    """`kind` is the files' ending, such as png."""
    from fishsim.present.figures.style import figure_bytes

    figures = document.figures() if document.figures else {}
    return {f"{name}.{kind}": figure_bytes(figure, kind) for name, figure in figures.items()}


def spare_other_workbook(path: Path) -> None:
    """A workbook that is not an earlier report may be the study itself: never replace it."""
    from fishsim.present.printers.xlsx import is_report

    if is_file(path) and path.stat().st_size and not is_report(path):
        message = "This workbook is not a fishsim report, and would be lost."
        raise InputError(Problem(message, "Move it, or choose another name.", str(path)))


def _no_report(subject: object) -> InputError:
    message = f"A {type(subject).__name__} has no report."
    return InputError(Problem(message, "Pass a Calibration, or the Result of its run()."))
