"""Tables, notes and progress bars for the terminal. Users' text is never read as markup."""

import json
import math
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from fishsim.cli.fitting import folded, table_lines
from fishsim.errors import Note

PIPED_WIDTH = 200


def print_heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def print_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print formatted cells. The first `text_columns` align left, the rest right.

    It fits the terminal's width, and never breaks a number. A row of one cell spans the table.
    """
    if title:
        print_heading(title)
    for line, is_header in table_lines(headers, list(rows), text_columns, _width() or PIPED_WIDTH):
        click.secho(line, bold=is_header or None)


def print_text(text: str, first: str = "", rest: str = "") -> None:
    """A paragraph, folded to the terminal. `first` and `rest` begin its lines."""
    width = min(_width(), 120) or sys.maxsize
    click.echo("\n".join(folded(text, width, first, rest)))


def print_notes(title: str, notes: Iterable[Note | str]) -> None:
    lines = [str(note) for note in notes]
    if lines and title:
        print_heading(title)
    for line in lines:
        print_text(line, "- ", "  ")


def _width() -> int:
    """0 for output that goes to a file or a program, which gets whole lines."""
    return max(shutil.get_terminal_size().columns, 30) if sys.stdout.isatty() else 0


def print_json(content: object) -> None:
    """Print strict JSON: NumPy values become plain ones, and NaN or infinity becomes null."""

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    click.echo(json.dumps(plain(content), indent=2))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Show a bar on a terminal's standard error. Yields a function of (done, total)."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
