"""The command groups, and the one place where errors become messages and exit statuses."""

import io
import sys
from typing import Any

import click

from fishsim.errors import FishsimError
from fishsim.formats import READABLE
from fishsim.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130


class App(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors=READABLE)
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FishsimError as error:
            click.echo(f"Error: {error.on('command')}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Stopped.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=App, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fishsim")
def app() -> None:
    """Simulate Pacific salmon fisheries: calibrate from catch and escapement, then ask what a
    change of regulations does. Start with `fishsim demo`."""


@app.group("import")
def importing() -> None:
    """Make a study from RMIS tag recoveries or a FRAM database."""


@app.group("export")
def exporting() -> None:
    """Hand a proposal back to FRAM."""
