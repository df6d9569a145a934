"""Numbers as people write them: decimal commas, thousands separators, percent and dollar signs."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from fishsim.tables import capacity
from fishsim.tables.columns import Column
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.header import Header
from fishsim.tables.words import FORMULA_ERRORS, CellError, is_missing

CURRENCY = r"(?:(?:US|CAD?|C)?\$|[€£])"
SHAPE = re.compile(
    rf"([-+]?) ?{CURRENCY}? ?([-+]?)([\d.,](?:[\d.,' ]*[\d.,])?)(?:[eE]([-+]?\d{{1,3}}))?"
    rf" ?(?:(%)|{CURRENCY})?",
    re.ASCII,
)
SUBSTITUTES = str.maketrans("−–’\xa0\u2009\u202f", "--'   ")
# The digits of a number under each decimal mark, with or without thousands separators.
DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*)(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d+))?"),
}
NOT_PLAIN = re.compile(r"[^-+.\deE]", re.ASCII)
POINTED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
# Values up to this could be instantaneous rates, so they do not show a column to be in percent.
CLEARLY_PERCENT = 3


@dataclass(frozen=True, slots=True)
class Written:
    """What a text means if the decimal mark is a point, and if it is a comma. NaN for nothing."""

    with_point: float
    with_comma: float
    percent: bool = False

    @property
    def mark(self) -> str:
        """The decimal mark that this text proves, if it does."""
        return "," if math.isnan(self.with_point) else "." if math.isnan(self.with_comma) else ""

    @property
    def reads_two_ways(self) -> bool:
        return not self.mark and self.with_point != self.with_comma

    def under(self, mark: str) -> float:
        return self.with_comma if (self.mark or mark) == "," else self.with_point


def parse_number(value: object) -> float:
    """A finite number, from a number or from text such as "20,000.5", "$1.25" or "30%".

    Raises ValueError for anything else, and for "1,234", which reads two ways.
    """
    written = read_written(value)
    if written.reads_two_ways and "," in str(value):
        raise two_ways(value, written)
    return written.under(".")


def read_written(value: object) -> Written:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and value.bit_length() > 999 else float(value)
        if not math.isfinite(number):
            raise CellError(number, "is not a finite number", "Give an ordinary number.")
        return Written(number, number)
    text = value.translate(SUBSTITUTES).strip().lstrip("'") if isinstance(value, str) else ""
    shape = SHAPE.fullmatch(text) if len(text) < 400 else None
    if shape and not (shape[1] and shape[2]):
        exponent = int(shape[4] or 0) - (2 if shape[5] else 0)
        readings = [math.nan, math.nan]
        for place, pattern in enumerate(DIGITS.values()):
            digits = pattern.fullmatch(shape[3])
            # A number with an exponent has no thousands separators.
            if digits and (digits[1] or digits[3]) and not (digits[2] and shape[4]):
                whole = digits[1].replace(digits[2] or " ", "")
                readings[place] = float(f"{shape[1]}{shape[2]}{whole}.{digits[3] or 0}e{exponent}")
        if any(map(math.isfinite, readings)):
            return Written(readings[0], readings[1], bool(shape[5]))
    if text in FORMULA_ERRORS:
        raise CellError(value, "is a formula's error", "Mend the formula, or type the number.")
    raise CellError(value, "is not a number", "Write it in digits, as in 1250 or 0.3.")


def two_ways(value: object, written: Written) -> CellError:
    small, large = sorted((written.with_point, written.with_comma), key=abs)
    cause = f"could be {large:.15g} or {small:.15g}"
    # A fourth decimal cannot be taken for a group of thousands.
    decimal = f"{small:.15g}" if "," in str(value) else f"{small:.4f}"
    return CellError(value, cause, f"Write {quoted(large)} or '{decimal}'.")


def from_percent(number: float) -> float:
    """number / 100, as the float that the same digits would have given with a percent sign."""
    return float(Decimal(repr(float(number))).scaleb(-2))


class Quantities:
    """The distinct values of one numeric column on their way to `numbers` and `errors`."""

    def __init__(self, column: Column, values: list[Any], delimiter: str, header: Header) -> None:
        self.column, self.values, self.delimiter = column, values, delimiter
        self.unit, self.is_loose = header.units[column.name], header.percent_is_loose(column.name)
        self.numbers = np.full(len(values), np.nan)  # (values,) NaN for blank or unreadable
        self.percent = np.zeros(len(values), bool)  # (values,) written with a percent sign
        self.errors: dict[int, CellError] = {}
        self.open: dict[int, Written] = {}  # the values that read two ways
        self.marks: dict[str, object] = {}  # each decimal mark in use, and a value that proves it
        if not self._read_plain():
            self._read_each()

    def settle(self, neighbours: Iterable["Quantities"], found: Findings) -> None:
        """Finish the column, given all the numeric columns of its table."""
        if len(self.marks) > 1:
            point, comma = quoted(self.marks["."]), quoted(self.marks[","])
            message = f"{self.column.name} has both a decimal point ({point}) and comma ({comma})."
            found.note("separators", f"The column {message}")
        if self.open:
            marks = self.marks or {
                mark: proof for other in neighbours for mark, proof in other.marks.items()
            }
            self._settle_marks(marks, found)
        if self.column.kind == "fraction":
            self._settle_percent(found)
        else:
            for place in np.flatnonzero(self.percent).tolist():
                self._refuse(place, "is a percentage", f"Give {self.column.expected}.")
        self._check_range()

    def _read_plain(self) -> bool:
        """The usual case, at speed: nothing but numbers that Python reads as they stand."""
        texts = [value for value in self.values if type(value) is str]
        if NOT_PLAIN.search("".join(texts)):
            return False
        try:
            self.numbers[:] = [np.nan if value == "" else float(value) for value in self.values]
        except (TypeError, ValueError):
            return False
        proofs = (text for text in texts if "." in text and not POINTED_THOUSANDS.fullmatch(text))
        if proof := next(proofs, None):
            self.marks["."] = proof
        elif self.delimiter not in ("", ",") and any("." in text for text in texts):
            return False
        return True

    def _read_each(self) -> None:
        self.numbers[:] = np.nan
        for place, value in enumerate(self.values):
            if is_missing(value):
                continue
            try:
                written = read_written(value)
            except CellError as error:
                self.errors[place] = error
                continue
            self.percent[place] = written.percent
            if written.reads_two_ways:
                self.open[place] = written
            else:
                self.numbers[place] = written.under(".")
                if written.mark:
                    self.marks.setdefault(written.mark, value)

    def _settle_marks(self, marks: dict[str, object], found: Findings) -> None:
        """Decide what 1,234 and 1.234 mean."""
        with_commas = {place for place in self.open if "," in str(self.values[place])}
        mark, reason = "", ""
        if self.delimiter in ("", ",") and not with_commas and "," not in self.marks:
            mark = "."  # a plain decimal, by the format
        elif len(marks) == 1:
            ((mark, proof),) = marks.items()
            reason = f"{quoted(proof)} shows the decimal mark"
        elif not marks:
            mark, reason = self._mark_from_shape(with_commas)
        for place, written in self.open.items():
            if mark:
                self.numbers[place] = written.under(mark)
            elif self.delimiter != ";" and place not in with_commas and "," not in marks:
                self.numbers[place] = written.with_point
            else:
                self.errors[place] = two_ways(self.values[place], written)
        place = min(with_commas or self.open)
        if reason and (with_commas or mark == "," or not marks):
            found.note(
                "separators",
                f"In {self.column.name}, {quoted(self.values[place])} is read as "
                f"{self.numbers[place]:.15g}, because {reason}.",
            )

    def _mark_from_shape(self, with_commas: set[int]) -> tuple[str, str]:
        """The decimal mark, and why, when no value proves it."""
        possible = [
            mark
            for mark in ".,"
            if self.column.allows(np.array([each.under(mark) for each in self.open.values()])).all()
        ]
        if len(possible) == 1:
            return possible[0], f"it must be {self.column.expected}"
        others = self.numbers[~np.isnan(self.numbers)]
        if len(with_commas) == len(self.open) > 1 and (np.abs(others) < 1000).all():
            if self.delimiter == ",":
                return ".", "all the commas in this comma-separated column group three digits"
            if self.delimiter != ";" and others.any():
                return ".", "the column's other values are whole numbers below 1000"
        are_whole = (others == np.rint(others)).all()
        if len(with_commas) == len(self.open) and are_whole and self.delimiter != ";":
            # Only a fixed three decimals end in zeros, and then every value would have them.
            texts = [str(self.values[place]) for place in with_commas]
            if all(text.endswith(",000") for text in texts):
                return ".", "a whole number is seldom given three decimals"
            if len(others) and any(text.endswith("0") for text in texts):
                return ".", "the column's other values have no decimals"
        if not with_commas and self.delimiter != ";":
            return ".", "nothing shows a decimal comma"
        return "", ""

    def _settle_percent(self, found: Findings) -> None:
        """Decide whether a bare 30 is 30%."""
        bare = ~self.percent & (self.numbers > 0)
        numbers = self.numbers[bare]
        if self.unit != "%":
            if not len(numbers) or numbers.min() <= 1:
                return
            several = len(np.unique(numbers)) > 1 and numbers.max() > CLEARLY_PERCENT
            if not (self.percent.any() or (several and not self.column.allows(numbers).all())):
                return
            place = int(np.flatnonzero(bare)[0])
            found.note(
                "percentages",
                f"The {self.column.name} column is read as percentages, like the rest of its "
                f"values: {quoted(self.values[place])} is {from_percent(self.numbers[place]):g}.",
            )
        elif self.is_loose and len(numbers) and numbers.max() <= 1:
            message = f"In {self.column.name}, {numbers[0]:g} is read as {100 * numbers[0]:g}%."
            found.warn(
                "percentages", f"{message} If it is {numbers[0]:g}%, write it with its sign."
            )
            return
        elif not self.delimiter and len(numbers) and numbers.max() <= 1:
            # A cell that shows 30% holds 0.3, and so does one in which 0.3 was typed to mean 0.3%.
            for place in np.flatnonzero(bare).tolist():
                remedy = "Take the % out of the header, and give fractions or cells such as 30%."
                self._refuse(place, "could be a fraction or, by its header, a percentage", remedy)
            return
        self.numbers[bare] = [from_percent(number) for number in numbers]
        self.percent |= bare

    def _check_range(self) -> None:
        column = self.column
        if column.kind == "whole":
            with np.errstate(invalid="ignore"):
                rounded = np.rint(self.numbers)
                self.numbers = np.where(abs(self.numbers - rounded) < 1e-9, rounded, self.numbers)
        self.numbers += 0.0  # no negative zero
        for place in np.flatnonzero(~np.isnan(self.numbers) & ~column.allows(self.numbers)):
            number = self.numbers[place]
            cause, remedy = "is out of range", f"Give {column.expected}."
            if abs(number) > capacity.LARGEST_NUMBER:
                cause, remedy = "is too large", f"Give a number below {capacity.LARGEST_NUMBER:g}."
            elif column.kind == "whole" and number != round(number):
                cause = "is not a whole number"
            elif column.kind == "fraction" and not self.percent[place] and 1 < number <= 100:
                fraction = from_percent(number)
                if column.allows(np.array([fraction]))[0]:
                    cause = f"is not {column.expected}"
                    remedy = f"If it is a percentage, write {number:g}% or {fraction:g}."
            self._refuse(int(place), cause, remedy)

    def _refuse(self, place: int, cause: str, remedy: str) -> None:
        self.errors.setdefault(place, CellError(self.values[place], cause, remedy))
        self.numbers[place] = np.nan
