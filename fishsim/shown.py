"""How a result shows itself at a prompt and in a notebook."""

import importlib
from typing import Any


class Shown:
    """Anything that `fishsim.present` builds a document for.

    That package lies downstream of every result, so it is looked up only when one is shown.
    """

    def __repr__(self) -> str:
        return printed(self)

    def _repr_html_(self) -> str:
        return str(_present().notebook_html(self))


def printed(result: Shown, **options: Any) -> str:
    return str(_present().plain_text(result, **options))


def _present() -> Any:
    return importlib.import_module("fishsim.present")
