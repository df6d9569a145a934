"""Declarations of tables and their columns."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fishsim.tables import capacity

Kind = Literal["text", "choice", "flag", "number", "whole", "fraction", "when", "date", "raw"]
NUMERIC = ("number", "whole", "fraction")


@dataclass(frozen=True)
class Column:
    """One column of a table. Its `kind` says what it holds and what is returned:

    - text: a name, as str ("" for blank).
    - choice: one of `choices`, as str; `synonyms` maps other spellings to them.
    - flag: bool (blank is the default, else False).
    - number: float64 (NaN for blank).
    - fraction: a number that may be written as a percentage.
    - whole: int64 if it is required or has a default, else float64.
    - when: a period number ("7") or a date ("06-15"), as str.
    - date: "MM-DD", as str.
    - raw: the trimmed text of each cell, unchecked, as a pandas Categorical. If it is required,
      the column must be there, but its cells may be blank.

    A column that is not `required`, or has a `default`, may be blank or missing. `minimum` and
    `maximum` are inclusive bounds; `above` and `below` are exclusive. `aliases` are other headers.
    In a column that is no choice, `synonyms` maps words in lower case to the text that they mean.
    """

    name: str
    kind: Kind = "text"
    explanation: str = ""
    _: KW_ONLY
    required: bool = True
    default: str | float | bool | None = None
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None
    choices: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(default_factory=dict, hash=False)
    aliases: tuple[str, ...] = ()
    longest: int = capacity.NAME_LENGTH  # characters of text

    def __post_init__(self) -> None:
        if self.default is not None:
            object.__setattr__(self, "required", False)

    @property
    def dtype(self) -> type:
        if self.kind == "whole" and (self.required or self.default is not None):
            return np.int64
        if self.kind in NUMERIC:
            return np.float64
        return np.bool_ if self.kind == "flag" else object

    @property
    def adds_up(self) -> bool:
        """Whether it counts fish, so that a value given to two rows would count them twice."""
        return self.name in ("number", "tags", "released", "estimated_number")

    @property
    def blank(self) -> object:
        """What an empty cell reads as."""
        if self.default is not None:
            return self.default
        return {np.int64: 0, np.float64: np.nan, np.bool_: False, object: ""}[self.dtype]

    def allows(self, numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of the numbers lie within the bounds, and are whole if they must be."""
        allowed = np.abs(numbers) <= capacity.LARGEST_NUMBER
        for bound, holds in (
            (self.minimum, np.greater_equal),
            (self.maximum, np.less_equal),
            (self.above, np.greater),
            (self.below, np.less),
        ):
            if bound is not None:
                allowed &= holds(numbers, bound)
        return allowed & (numbers == np.rint(numbers)) if self.kind == "whole" else allowed

    @property
    def expected(self) -> str:
        """What a cell must hold, in words: 'a whole number from 1 to 12'."""
        if self.kind == "choice":
            return " or ".join(filter(None, [", ".join(self.choices[:-1]), self.choices[-1]]))
        if self.kind not in NUMERIC:
            words = {
                "flag": "yes or no",
                "when": "a period number or a date such as 06-15",
                "date": "a date such as 06-15",
            }
            return words.get(self.kind, "a name")
        noun = "a whole number" if self.kind == "whole" else f"a {self.kind}"
        if self.minimum is not None and self.maximum is not None:
            return f"{noun} from {self.minimum:g} to {self.maximum:g}"
        bounds = {
            "of at least": self.minimum,
            "above": self.above,
            "at most" if self.above is not None else "of at most": self.maximum,
            "below": self.below,
        }
        given = [f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None]
        return f"{noun} {' and '.join(given)}".strip()


@dataclass(frozen=True)
class TableSchema:
    """A table: its columns, and what must hold of its rows.

    No two rows may agree in all the columns of `key`. At least one of the columns in `one_of`
    must be filled in each row. Columns that are not declared are ignored, with a note unless
    `has_other_columns` says that they are expected.
    """

    name: str
    columns: tuple[Column, ...]
    explanation: str = ""
    _: KW_ONLY
    key: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    may_be_empty: bool = False
    has_other_columns: bool = False
    most_rows: int = capacity.ROWS

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]
