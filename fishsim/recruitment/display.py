"""How a result shows itself at a prompt and in a notebook."""

from abc import ABC, abstractmethod
from html import escape

import pandas as pd


class Shown(ABC):
    @abstractmethod
    def _overview(self) -> tuple[str, pd.DataFrame]:
        """A caption, and the table that matters most."""

    def __repr__(self) -> str:
        caption, table = self._overview()
        return f"{caption}\n{table.to_string(float_format=_number, max_rows=60)}"

    def _repr_html_(self) -> str:
        caption, table = self._overview()
        return f"<p>{escape(caption)}</p>{table.to_html(float_format=_number, max_rows=60)}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3f}"
