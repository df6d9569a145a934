"""Cells that hold words: names, choices, flags, and dates, which are reduced to MM-DD."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from fishsim.calendar import MONTH_DAYS, MONTH_NAMES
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
FULL_NAMES = "january february march april may june july august september october november december"
MONTHS = {
    name[:letters]: month
    for month, name in enumerate(FULL_NAMES.split(), 1)
    for letters in (3, 4, 9)
}
TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
YEAR_FIRST = re.compile(r"\d{4}[-/.](\d\d?)[-/.](\d\d?)|(?:19|20)\d\d(\d\d)(\d\d)")
MONTH_DAY = re.compile(r"(\d\d?)-(\d\d?)")
EITHER_ORDER = re.compile(
    r"(\d\d?)/(\d\d?)|(\d\d?)\.(\d\d?)\.|(\d\d?)[-/.] ?(\d\d?)[-/.] ?(?:\d\d|\d{4})"
)
NAME_FIRST = re.compile(r"(?:\d{4}[- /])?([a-z]+)[-./ ]*(\d\d?)(?:st|nd|rd|th)?(?:[-,/ ]+\d{2,4})?")
NAME_SECOND = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-./ ]*(?:of )?([a-z]+)\.?(?:[-,/ ]*\d{2,4})?")
YEAR = re.compile(r"\b((?:19|20)\d\d)(?:\d{4})?\b|^\d\d?[-/.]\w+[-/.](\d\d)$")
PERIOD = re.compile(r"(\d{1,3})(?:[.,]0+)?")
SERIAL = re.compile(r"[2-6]\d{4}")  # a spreadsheet's count of days: 1954 to 2091
SERIAL_ZERO = datetime.date(1899, 12, 30)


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


def parse_when(value: object) -> str:
    """A period number as text ("7") or a date as "MM-DD".

    Takes a whole number, a date, or text such as "06-15", "Jun 15", "15-Jun" or "6/15/2024".
    Raises ValueError for anything else, and for a date such as "03/04" that reads two ways.
    """
    return read_when(value, day_first=None)


def read_when(value: object, day_first: bool | None) -> str:
    if period := PERIOD.fullmatch(_tidied(value)):
        if int(period[1]) == 0:
            raise CellError(value, "is not a period", "Count periods from 1.")
        return str(int(period[1]))
    return read_date(value, day_first, "a period number or a date")


def read_date(value: Any, day_first: bool | None, wanted: str = "a date") -> str:
    """A date as MM-DD. `day_first` settles 03/04, if the dates around it have shown the order."""
    text = _tidied(value)
    if numbers := YEAR_FIRST.fullmatch(text) or MONTH_DAY.fullmatch(text):
        month, day = _pair(numbers)
    elif numbers := EITHER_ORDER.fullmatch(text):
        month, day = _pair(numbers)
        if day_first is None and reads_two_ways(value):
            one, other = f"{MONTH_NAMES[month - 1]} {day}", f"{MONTH_NAMES[day - 1]} {month}"
            raise CellError(value, f"could be {one} or {other}", f"Write '{one}' or '{other}'.")
        if day_first or (day_first is None and month > 12):
            month, day = day, month
    elif (named := NAME_FIRST.fullmatch(text)) and named[1] in MONTHS:
        month, day = MONTHS[named[1]], int(named[2])
    elif (named := NAME_SECOND.fullmatch(text)) and named[2] in MONTHS:
        month, day = MONTHS[named[2]], int(named[1])
    elif month := month_named(value):
        cause = "is a month that is not one period" if "period" in wanted else "is a whole month"
        raise CellError(value, cause, f"Give {wanted}, such as '{MONTH_NAMES[month - 1]} 15'.")
    elif is_serial(value):
        date = SERIAL_ZERO + datetime.timedelta(int(text))
        remedy = f"If it is a spreadsheet's number for {date}, format the cell as a date."
        raise CellError(value, f"is not {wanted}", remedy)
    else:
        raise CellError(value, f"is not {wanted}", "Write a date as 06-15 or 'Jun 15'.")
    if not (1 <= month <= 12 and 1 <= day <= MONTH_DAYS[month - 1] + (month == 2)):
        remedy = "Write the month and then the day, as in 06-15 or 'Jun 15'."
        raise CellError(value, "is not a day of the year", remedy)
    return "02-28" if (month, day) == (2, 29) else f"{month:02d}-{day:02d}"


def month_named(value: object) -> int:
    """The month, from 1, of a bare name such as "July" or "Sept.". 0 for anything else."""
    return MONTHS.get(value.strip().lower().removesuffix("."), 0) if isinstance(value, str) else 0


def end_of_month(value: Any, *, last: bool) -> Any:
    """A month's name as its first or last day, MM-DD. Anything else stays as it is."""
    if month := month_named(value):
        return f"{month:02d}-{MONTH_DAYS[month - 1] if last else 1:02d}"
    return value


def is_serial(value: object) -> bool:
    return bool(SERIAL.fullmatch(_tidied(value)))


def reads_two_ways(value: object) -> bool:
    numbers = EITHER_ORDER.fullmatch(_tidied(value))
    if numbers is None:
        return False
    first, second = _pair(numbers)
    return first != second and 1 <= first <= 12 and 1 <= second <= 12


def find_order(values: Iterable[object]) -> tuple[bool | None, object]:
    """Whether these dates put the day first, and one that shows it. None if they do not agree."""
    shown: dict[bool, object] = {}
    for value in values:
        if numbers := EITHER_ORDER.fullmatch(_tidied(value)):
            first, second = _pair(numbers)
            if 1 <= min(first, second) <= 12 < max(first, second) <= 31:
                shown.setdefault(first > 12, value)
    return shown.popitem() if len(shown) == 1 else (None, None)


def find_years(values: Iterable[object]) -> list[int]:
    """The years of those dates that give one, in order. Two digits stand for 1950 to 2049."""
    found = (YEAR.search(_tidied(value)) for value in values)
    years = {int(year[1] or year[2]) for year in found if year}
    return sorted({year if year > 99 else 1950 + (year - 50) % 100 for year in years})


def _pair(numbers: re.Match[str]) -> tuple[int, int]:
    first, second = (int(number) for number in numbers.groups() if number)
    return first, second


def _tidied(value: object) -> str:
    text = " ".join(raw_text(value)[:100].lower().split()).lstrip("'")
    text = re.sub("[\u2010-\u2015−]", "-", text)
    return WEEKDAY.sub("", TIME.sub("", text))
