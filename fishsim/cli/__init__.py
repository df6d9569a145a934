"""The `fishsim` command. Each module in `commands` adds its own commands to the groups in `app`.

Those modules import NumPy, pandas and the rest inside their functions, so `--help` is instant.
"""

import importlib
import pkgutil

from fishsim.cli import commands
from fishsim.cli.app import app

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def main() -> None:
    app(prog_name="fishsim")
