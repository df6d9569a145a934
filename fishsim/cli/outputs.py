"""What the commands share: where their output goes, and in what form."""

from collections.abc import Callable
from pathlib import Path

import click

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

FILE = click.Path(path_type=Path)
JSON_OPTION = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, with rates as fractions."
)


def together(*options: Decorator) -> Decorator:
    """Several of click's options as one, which --help lists in this order."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def out_option(default: str, help: str) -> Decorator:
    return click.option(
        "--out", type=FILE, default=default, show_default=True, metavar="DIR", help=help
    )


def format_option(*more: str) -> Decorator:
    return click.option(
        "--format",
        "picture_format",
        type=click.Choice(["png", "svg", "pdf", *more]),
        default="png",
        show_default=True,
        help="The figures' format.",
    )


def check_folder(out: Path | None) -> None:
    """Refuse a file, or a study's folder: results have a stocks.csv and a fisheries.csv too."""
    from fishsim.results.saving import spare_inputs

    if out is None:
        return
    existing = next((path for path in (out, *out.parents) if path.exists()), None)
    if existing and not existing.is_dir():
        raise click.BadParameter(f"{existing} is a file, not a folder.", param_hint="--out")
    spare_inputs(out)


def quoted_path(path: Path) -> str:
    """As it would be typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)
