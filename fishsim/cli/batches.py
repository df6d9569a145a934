"""What the batch commands share: their options, their progress bar and their output."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.app import INTERRUPTED
from fishsim.cli.outputs import FILE, JSON_OPTION, Decorator, check_folder, format_option, together
from fishsim.cli.terminal import print_json, print_notes, print_table, progress_bar

if TYPE_CHECKING:
    from fishsim.analysis.result import AnalysisResult

MOST_COLUMNS, MOST_ROWS = 10, 80


def batch_options(folder: str | None) -> Decorator:
    """Add the options that `run_batch` takes. `folder` is where results go by default."""
    return together(
        click.option(
            "--out",
            type=FILE,
            default=folder,
            show_default=True,
            metavar="DIR",
            help="Where to write the tables and figures.",
        ),
        format_option("none"),
        JSON_OPTION,
        click.option("--workers", type=int, help="The most cores to use.  [default: all]"),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    )


def run_batch(
    label: str,
    analyse: Callable[..., Any],
    *,
    shown: tuple[str, ...],
    more_files: Callable[[Any], Mapping[str, str | bytes]] = lambda _: {},
    out: Path | None,
    picture_format: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Call `analyse(**options)`, write its files, all or none, and print it.

    `shown` names the attributes that the JSON holds. A batch that was stopped is written too.
    """
    from fishsim.files import write_files

    check_folder(out)
    with _quiet(), progress_bar(label) as progress:
        found = analyse(progress=progress, **options)
    if out is not None:
        files = {**more_files(found), **found._files_in(out), **_pictures(found, picture_format)}
        write_files({out / name: content for name, content in files.items()})
    if as_json:
        content = {name: _plain(getattr(found, name)) for name in (*shown, "complete")}
        print_json(content | {"notes": [str(note) for note in found.notes]})
    else:
        _print(found, out)
    if out is not None:
        names = ", ".join(name for name in files if not name.endswith(".csv"))
        click.echo(f"\nWrote {names}{' and ' * bool(names)}the tables in {out}", err=as_json)
    if not found.complete:
        click.get_current_context().exit(INTERRUPTED)


def report_files(found: Any) -> dict[str, str | bytes]:
    """The ordinary run's tables, and its report with the analysis added."""
    from fishsim.reports.analysis import page_of
    from fishsim.reports.writing import PAGE
    from fishsim.results.result import csv_files

    return {PAGE: page_of(found), **csv_files(found.result)}


@contextmanager
def _quiet() -> Iterator[None]:
    """The notes say when a batch is stopped, so it needs no warning and none of Dask's logs."""
    from fishsim.analysis import StoppedEarly

    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=StoppedEarly):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _pictures(found: Any, kind: str) -> dict[str, bytes]:
    if kind == "none":
        return {}
    from fishsim.reports.analysis import figures_of
    from fishsim.reports.style import figure_bytes

    return {f"{name}.{kind}": figure_bytes(each, kind) for name, each in figures_of(found).items()}


def _plain(value: Any) -> Any:
    if hasattr(value, "columns"):
        return value.astype(object).where(value.notna(), None).to_dict("records")
    return value.to_dict() if hasattr(value, "to_dict") else value


def _print(found: AnalysisResult, out: Path | None) -> None:
    from fishsim.recruitment.display import spell

    for caption, table in found._overview().items():
        part = table.iloc[:MOST_ROWS, :MOST_COLUMNS]
        rows = ([spell(cell) for cell in row] for row in part.itertuples(index=False))
        print_table(caption, [name[:1].upper() + name[1:] for name in part.columns], rows)
        if part.shape != table.shape:
            rest = {"rows": len(table) - len(part), "columns": table.shape[1] - part.shape[1]}
            more = " and ".join(f"{count:,} more {noun}" for noun, count in rest.items() if count)
            click.echo(f"There are {more}{' in the files' if out else ', which --out writes'}.")
    print_notes("Notes", found.notes)
