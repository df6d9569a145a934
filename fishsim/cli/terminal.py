"""Tables, notes and progress bars for the terminal. Users' text is never read as markup."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from fishsim.errors import Note


def print_heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def print_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print formatted cells. The first `text_columns` align left, the rest right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        justify: Any = "left" if place < text_columns else "right"
        table.add_column(Text(header), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell) for cell in row))
    if title:
        print_heading(title)
    Console(width=None if sys.stdout.isatty() else 200, highlight=False).print(table)


def print_notes(title: str, notes: Iterable[Note | str]) -> None:
    lines = [str(note) for note in notes]
    if lines and title:
        print_heading(title)
    width = min(shutil.get_terminal_size().columns, 120) if sys.stdout.isatty() else sys.maxsize
    for line in lines:
        click.echo(textwrap.fill(line, width, initial_indent="- ", subsequent_indent="  "))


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
