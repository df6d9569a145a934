"""What the long-view commands share: numbers on the command line, and their three outputs."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fishsim.cli.options import JSON_OPTION, check_folder, format_option, path_option, together
from fishsim.cli.terminal import show
from fishsim.errors import InputError
from fishsim.files import csv_files, write_files
from fishsim.notes import Note, Problem, warning
from fishsim.present.document import Document

GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def number(text: str, *, percent: bool = True) -> float:
    """A finite number, which may be written 600,000 or 15%. Raises ValueError for any other."""
    digits = text.strip().replace("−", "-")
    bare = digits.removesuffix("%")
    value = float(bare.replace(",", "") if GROUPED.fullmatch(bare) else bare)
    if not math.isfinite(value) or (bare != digits and not percent):
        raise ValueError(text)
    return value if bare == digits else value / 100


class Number(click.ParamType):
    name = "number"

    def __init__(self, *, percent: bool = True) -> None:
        self.percent = percent

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            return number(str(value), percent=self.percent)
        except ValueError:
            if "%" in str(value) and not self.percent:
                self.fail(f"'{value}' is a percentage. Give the number itself.", param, ctx)
            self.fail(f"'{value}' is not a number.", param, ctx)


NUMBER = Number()
AMOUNT = Number(percent=False)  # of fish, money or years, where 50% would be half of one


def large_rises(changes: Mapping[str, float | None]) -> list[Note]:
    """A warning for each option whose fraction was probably meant as a percentage."""
    return [
        warning(
            "large rise",
            f"{flag} {size:g} is a rise of {size:,.0%}. For {size:g}%, write {size:g}%.",
        )
        for flag, size in changes.items()
        if size is not None and size >= 5
    ]


def named_numbers(entries: Iterable[str], flag: str) -> dict[str, float | None]:
    """The entries of an option that takes NAME or NAME=NUMBER."""
    named: dict[str, float | None] = {}
    for entry in entries:
        name, sign, value = entry.rpartition("=")
        try:
            named[name if sign else entry] = number(value) if sign else None
        except ValueError:
            raise click.BadParameter(f"'{value}' is not a number.", param_hint=flag) from None
    return named


output_options = together(  # those that `deliver` takes
    JSON_OPTION,
    path_option("--out", "DIR", "Write the tables here, as CSV."),
    path_option("--figures", "DIR", "Write the figures here."),
    format_option(),
)


def deliver(
    document: Document,
    *,
    notes: Iterable[Note] = (),
    facts: Mapping[str, object] | None = None,
    more_files: Mapping[Path, str | bytes] | None = None,
    as_json: bool,
    out: Path | None,
    figures: Path | None,
    picture_format: str,
) -> None:
    """Write the files asked for, all or none, then print the document as tables or as JSON.

    `notes` and `facts` are those of the command line, which the result does not know.
    """
    from fishsim.present.report_files import figure_files

    data = document.data
    document = replace(
        document, notes=[*notes, *document.notes], data=lambda: {**data(), **(facts or {})}
    )
    files: dict[Path, str | bytes] = {}
    if out is not None:
        check_folder(out)
        tables = {name: each for name, each in data().items() if hasattr(each, "columns")}
        files |= {out / name: content for name, content in csv_files(tables).items()}
        _spare_inputs([out, *files])
    if figures is not None:
        files |= {
            figures / name: each for name, each in figure_files(document, picture_format).items()
        }
    files |= more_files or {}
    write_files(files)
    show(document, as_json=as_json)
    for path in files:
        click.echo(f"Wrote {path}", err=as_json)


def example(text: str) -> list[Note]:
    return [Note("example", text)]


def _spare_inputs(written: Iterable[Path]) -> None:
    """Refuse to write over a table, or into a folder of them, that the command was given."""
    taken = {path.resolve() for path in written}
    for name, given in click.get_current_context().params.items():
        if name not in ("out", "figures") and isinstance(given, Path) and given.resolve() in taken:
            message = "The results would replace this input."
            raise InputError(Problem(message, "Choose another folder with --out.", str(given)))
