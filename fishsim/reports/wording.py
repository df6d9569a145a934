"""Numbers and lists as a reader wants them."""

import itertools
import math
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")
NEGLIGIBLE = 0.05  # fish


def amount(value: float) -> str:
    """Whole numbers, with one decimal under 10. Blank where there is none."""
    if math.isnan(value):
        return ""
    if abs(value) < 9.95:
        return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0").replace("-", "−")
    return f"{value:,.0f}".replace("-", "−")


def signed(change: float) -> str:
    return ("+" if change > 0 else "−") + amount(abs(change))


def percent(share: float, places: int = 1) -> str:
    return "" if math.isnan(share) else f"{share:.{places}%}"


def points(change: float) -> str:
    """A change in a rate, in percentage points: '−0.25'. Blank if it rounds to none."""
    size = 100 * abs(float(change))
    return f"{'+' if change > 0 else '−'}{size:.{1 if size >= 9.995 else 2}f}" * (size >= 0.005)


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
