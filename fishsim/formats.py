"""The one place that spells numbers, names and lists for people.

Rates and shares arrive as fractions. A minus sign is "−", which the text printer makes a hyphen.
"""

import codecs
import functools
import itertools
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

T = TypeVar("T")
NEGLIGIBLE = 0.05  # fish
# Formats for `number`, where a column of a table has a fixed precision.
FISH, PERCENT, FINE_PERCENT, MONEY = "z,.0f", "z.1%", "z.2%", "z,.2f"


def number(value: Any, form: str = "", blank: str = "-") -> str:
    """Any cell of a table, in the format `form`, or else with three decimals under 100."""
    if not isinstance(value, numbers.Number):  # text, a NumPy flag, or a missing value of pandas
        return blank if repr(value) in ("<NA>", "None") else _flag(value)
    if isinstance(value, bool):
        return _flag(value)
    if isinstance(value, float):
        if not math.isfinite(value):
            return "no limit" if value == math.inf else blank
        form = form or (FISH if abs(value) >= 100 or not value else "z.3f")
    spelled = format(value, form)
    is_none = spelled == format(type(value)(), form)
    if is_none:
        return spelled.removeprefix("+")
    return f"−{spelled[1:]}" if spelled[:1] == "-" else spelled


def _flag(value: Any) -> str:
    return value if isinstance(value, str) else "yes" if value else "no"


def amount(value: float) -> str:
    """Fish or money: whole numbers, with one decimal under 10. Blank where there is none."""
    return number(float(value), "z.1f" if abs(value) < 9.95 else FISH, "").removesuffix(".0")


def size(value: float) -> str:
    """A length or a weight: '612', '24.0'."""
    return number(float(value), FISH if value >= 100 else ".1f", "")


def setting(value: float | str) -> str:
    """A lever's value, which may be a date: '0.85', '12,500'."""
    if isinstance(value, str):
        return value
    return number(float(value), FISH if value >= 1000 else ".6g", "")


def factor(value: float) -> str:
    return f"× {float(f'{value:.3g}'):,g}"


def signed(change: float) -> str:
    """A change in fish or money: '+1,200', or '0' if it rounds to none."""
    return ("+" if change > 0 else "−") * (amount(change) != "0") + amount(abs(change))


def percent(share: float, places: int = 1) -> str:
    return number(float(share), f"z.{places}%", "")


def stated_percent(share: float) -> str:
    """A rate that someone chose, with no idle zeros: '10.5%', '47%'."""
    return f"{round(100 * share, 2):g}%"


def points(change: float) -> str:
    """A change in a rate, in percentage points: '−0.25'. Blank if it rounds to none."""
    gap = 100 * abs(float(change))
    return f"{'+' if change > 0 else '−'}{gap:.{1 if gap >= 9.995 else 2}f}" * (gap >= 0.005)


def chance(share: float, replicates: int) -> str:
    """Never 0% or 100%, nor nearer to them than so many replicates can show."""
    least = math.ceil(100 / replicates)
    if share < 0.01:
        return f"<{least}%"
    return f">{100 - least}%" if share > 0.99 else percent(share, 0)


def differs(value: float, base: float) -> bool:
    return abs(value - base) >= max(NEGLIGIBLE, 5e-4 * base)


def relative(value: float, base: float) -> str:
    """'+12%', '−0.4%', or '× 25' for a great rise. A catch cut to 0.3% is not '−100%'."""
    if base < NEGLIGIBLE:
        return "new"
    change = 100 * (value / base - 1)
    if change >= 900:
        return f"× {value / base:,.0f}"
    if -99.95 < change <= -99.5:
        return f"−{-change:.1f}%"
    if abs(change) < 0.05:
        return "<0.1%"
    return f"{signed(change)}%"


def moved(value: float, base: float) -> str:
    """As `relative`, but to a tenth of a percent, and blank where the two hardly differ."""
    if not differs(value, base):
        return ""
    return number(value / base - 1, "+z,.1%") if base >= NEGLIGIBLE else "new"


# Names and lists

# A terminal's colour codes, then single characters that steer a terminal, reverse the text that
# follows them, or are not allowed in XML. Tabs and line ends are not among them.
UNPRINTABLE = re.compile(
    r"\x1b\[[0-9;?]*[A-Za-z]"
    r"|[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Text without the control characters that would spoil a terminal, a page or a figure."""
    return text if text.isprintable() else UNPRINTABLE.sub("", text)


@functools.lru_cache(maxsize=1 << 14)
def name_key(name: str) -> str:
    """The form in which names are compared: case, spaces and underscores do not count."""
    return " ".join(name.replace("_", " ").split()).casefold()


_MARK = re.compile(r"[\s,(]*(?<![^\W_])(?:un-?)?marked(?![^\W_])[,)]*", re.IGNORECASE)


def without_mark(stock: str) -> str:
    """The name that a stock's marked and unmarked fish share: 'Hoko' for 'UnMarked Hoko'."""
    return " ".join(_MARK.sub(" ", stock).split()).strip("_ ") or stock


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(names: Iterable[object], most: int = 6) -> str:
    """'a, b, c and 4 more', without repeats."""
    distinct = [str(name) for name in dict.fromkeys(names)]
    rest = len(distinct) - most
    return ", ".join(distinct[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown word: its near matches, or else the choices."""
    known = {name_key(choice): choice for choice in choices if choice}
    key = name_key(word)[:200]
    near = get_close_matches(key, known, n=3, cutoff=0.6)
    near += [other for other in known if key and key in other and other not in near][:3]
    if near:
        return "Did you mean " + " or ".join(f"'{known[match]}'" for match in near) + "?"
    if not known:
        return "There are none to choose from."
    return f"Choose from: {listing(known.values(), 24)}."


def joined(names: Sequence[str], most: int = 4) -> str:
    """'a, b and c', or 'a, b, c and 5 more'."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def batches(items: Sequence[T], most: int) -> list[list[T]]:
    """The fewest runs of at most `most` items, of nearly equal length."""
    runs = math.ceil(len(items) / most)
    ends = [math.ceil(len(items) * run / runs) for run in range(1, runs + 1)]
    return [list(items[start:end]) for start, end in itertools.pairwise([0, *ends])]


STAND_INS = {
    **dict.fromkeys("−–—─", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("\u2018’\u02bc", "'"),
    **{"×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "…": "...", "·": "-", "→": "->"},
    **{"α": "alpha", "β": "beta", "σ": "sigma", "φ": "phi"},
}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """What to write for letters that an encoding lacks, as the code pages of Windows do."""
    assert isinstance(error, UnicodeEncodeError)
    plain = (
        STAND_INS.get(letter)
        or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        or "?" * (not unicodedata.combining(letter))
        for letter in error.object[error.start : error.end]
    )
    return "".join(plain), error.end


READABLE = "fishsim.readable"  # the `errors` of a stream that should use the stand-ins
codecs.register_error(READABLE, _stand_in)
