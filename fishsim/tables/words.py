"""Cells that hold words: names, choices and flags."""

import re
import unicodedata
from typing import Any

from fishsim.formats import name_key, suggest
from fishsim.tables import capacity
from fishsim.tables.columns import Column
from fishsim.tables.findings import quoted

# How R, pandas, databases and people write "nothing here". A name is never read this way.
MISSING = frozenset({"", "na", "n/a", "<na>", "nan", "null", "-", "--", "–", "—", "."})
FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
FORMULA_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")
INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
FORMULA_GUARD = re.compile(r"^'+(?=[-=+@])")
TEXT_FORMULA = re.compile(r'="([\w .-]*)"')


class CellError(ValueError):
    """A value that cannot be read: why, and the way out. It prints as one sentence."""

    def __init__(self, value: object, cause: str, remedy: str) -> None:
        super().__init__(f"{quoted(value)} {cause}; {remedy[:1].lower()}{remedy[1:]}")
        self.value, self.cause, self.remedy = value, cause, remedy


def is_missing(value: object) -> bool:
    return isinstance(value, str) and len(value) < 5 and value.lower() in MISSING


def raw_text(value: Any) -> str:
    """A cell as text. A whole number has no decimals, and a date is YYYY-MM-DD."""
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if hasattr(value, "timetuple") and value == value:  # pandas' NaT equals nothing
        return f"{value.year:04d}-{value.month:02d}-{value.day:02d}"
    return str(value)


def parse_name(value: object, longest: int = capacity.NAME_LENGTH) -> str:
    """A name, with single spaces, and without the marks that keep it text in a spreadsheet."""
    if hasattr(value, "timetuple"):
        remedy = "Format the column as text and type the name again."
        raise CellError(raw_text(value), "is a date, not a name", remedy)
    text = raw_text(value)
    if text in FORMULA_ERRORS:
        raise CellError(text, "is a formula's error", "Mend the formula, or type the name.")
    if len(text) > longest:
        cause = f"is longer than the limit of {longest} characters"
        raise CellError(text, cause, "Shorten it, or look for an unclosed quotation mark.")
    text = " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", text)).split())
    if CONTROL.search(text):
        raise CellError(text, "holds characters that cannot be printed", "Type it again.")
    text = FORMULA_GUARD.sub("", text)
    return wrapped[1].strip() if (wrapped := TEXT_FORMULA.fullmatch(text)) else text


def parse_choice(value: object, column: Column) -> str:
    """The choice that a cell names, or "" if it says that there is none."""
    known = {choice: choice for choice in column.choices} | dict(column.synonyms)
    key = name_key(raw_text(value).replace("-", " "))
    for spelling, choice in known.items():
        if key == name_key(spelling.replace("-", " ")):
            return choice
    if is_missing(value):
        return ""
    raise CellError(value, f"is not {column.expected}", suggest(key, column.choices))


def parse_flag(value: object) -> bool:
    """True for true, yes, y or 1, and False for their opposites, in any case."""
    flag = FLAGS.get(raw_text(value).strip().lower())
    if flag is None:
        raise CellError(value, "is neither true nor false", "Write true or false, yes or no.")
    return flag
