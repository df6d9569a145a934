"""Numbers as people write them: decimal commas, thousands separators, percent and dollar signs."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from fishsim.tables.findings import quoted
from fishsim.tables.words import FORMULA_ERRORS, CellError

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
