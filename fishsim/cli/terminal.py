"""Documents and progress bars in the terminal. Users' text is never read as markup."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from fishsim.notes import Note
from fishsim.present.document import Document
from fishsim.present.printers.text import text_lines


def show(document: Document, *, as_json: bool = False, routine: bool = False) -> None:
    if as_json:
        from fishsim.present.printers.json import json_text

        click.echo(json_text(document, "command"))
        return
    encoding = sys.stdout.encoding or "utf-8"
    for line, bold in text_lines(document, "command", _width(), encoding=encoding, routine=routine):
        click.secho(line, bold=bold or None)


def warn(note: Note) -> None:
    click.echo(note.on("command"), err=True)


def _width() -> int:
    """0 for output that goes to a file or a program, which gets whole lines."""
    return max(shutil.get_terminal_size().columns, 30) if sys.stdout.isatty() else 0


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
