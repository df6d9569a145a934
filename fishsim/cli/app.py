"""The command groups, and the one place where errors become messages and exit statuses."""

from typing import Any

import click

from fishsim.errors import FishsimError
from fishsim.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130


class App(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FishsimError as error:
            click.echo(f"Error: {error}", err=True)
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
