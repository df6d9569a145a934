"""The `fishsim` command. Each module in `commands` adds its own commands to the groups in `app`.

Those modules import NumPy, pandas and the rest inside their functions, so `--help` is instant.
"""

import importlib
import io
import pkgutil
import sys

from fishsim.cli import commands
from fishsim.cli.app import app

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page may lack a name's letters
    app(prog_name="fishsim")
