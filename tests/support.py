"""What tests in several folders share."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from fishsim.cli import app
from fishsim.present.report_files import page_text

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = Path(os.environ.get("FISHSIM_REFERENCE_DATA", ROOT.parent / "shared"))

needs_reference_data = pytest.mark.skipif(
    not (REFERENCE / "studies").is_dir(), reason="the agencies' data is not beside this clone"
)


def command(*arguments):
    """Run `fishsim ARGUMENTS` in this process. A traceback fails the test."""
    return CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)


def report_of(subject):
    return page_text(subject, "command")


def write_sheets(path, **sheets):
    """A workbook as a spreadsheet would save it. Each sheet is a list of rows."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return Path(path)
