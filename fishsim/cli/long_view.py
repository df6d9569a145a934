"""What the long-view commands share: numbers on the command line, and their three outputs."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.outputs import FILE, JSON_OPTION, check_folder, format_option, together
from fishsim.cli.terminal import print_json, print_notes, print_table
from fishsim.errors import InputError, Note, Problem

if TYPE_CHECKING:
    import pandas as pd

FISH, PERCENT, FINE_PERCENT = "z,.0f", "z.1%", "z.2%"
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


def large_rises(changes: Mapping[str, float | None]) -> list[str]:
    """A warning for each option whose fraction was probably meant as a percentage."""
    return [
        f"Warning: {flag} {size:g} is a rise of {size:,.0%}. For {size:g}%, write {size:g}%."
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
    click.option("--out", type=FILE, metavar="DIR", help="Write the tables here, as CSV."),
    click.option("--figures", type=FILE, metavar="DIR", help="Write the figures here."),
    format_option(),
)


def deliver(
    result: Any,
    *,
    facts: Mapping[str, object],
    tables: Sequence[str],
    show: Callable[[Any], None],
    notes: Iterable[Note | str],
    as_json: bool,
    out: Path | None,
    figures: Path | None,
    picture_format: str,
    more_files: Mapping[Path, str | bytes] | None = None,
) -> None:
    """Write the files asked for, all or none, then print the result as tables or as JSON.

    `tables` names the result's DataFrames. The JSON holds the `facts`, those and the notes.
    """
    from fishsim.files import csv_bytes, write_files

    frames = {name: getattr(result, name) for name in tables if as_json or out}
    files: dict[Path, str | bytes] = {}
    if out is not None:
        check_folder(out)
        files |= {out / f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()}
        _spare_inputs([out, *files])
    if figures is not None:
        from fishsim.reports.long_view import figures_of
        from fishsim.reports.style import figure_bytes

        for name, figure in figures_of(result).items():
            files[figures / f"{name}.{picture_format}"] = figure_bytes(figure, picture_format)
    files |= more_files or {}
    write_files(files)
    if as_json:
        rows = {name: frame.to_dict("records") for name, frame in frames.items()}
        print_json({**facts, **rows, "notes": [str(note) for note in notes]})
    else:
        show(result)
        print_notes("Notes", notes)
    for path in files:
        click.echo(f"Wrote {path}", err=as_json)


def _spare_inputs(written: Iterable[Path]) -> None:
    """Refuse to write over a table, or into a folder of them, that the command was given."""
    taken = {path.resolve() for path in written}
    for name, given in click.get_current_context().params.items():
        if name not in ("out", "figures") and isinstance(given, Path) and given.resolve() in taken:
            message = "The results would replace this input."
            raise InputError(Problem(message, "Choose another folder with --out.", str(given)))


def cell(value: Any, form: str) -> str:
    """A value in a table. A dash stands for one that is not known."""
    import pandas as pd

    if pd.isna(value):
        return "-"
    if value == math.inf:
        return "no limit"
    return format(value, form) if form else str(value)


def print_frame(title: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> None:
    """Print the `columns`, each a (header, format). Those of text, with no format, come first."""
    headers, forms = zip(*columns.values(), strict=True)
    rows = frame[list(columns)].itertuples(index=False)
    cells = ([cell(value, form) for value, form in zip(row, forms, strict=True)] for row in rows)
    print_table(title, headers, cells, text_columns=forms.count(""))
