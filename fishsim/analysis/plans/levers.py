"""A lever: one value of a rule file that is given as a list or a range, and so is free to vary."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishsim.calendar import YEAR, format_date
from fishsim.errors import suggest
from fishsim.model.arrays import Floats
from fishsim.regulations import values
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.values import NUMBERS, Reader

MOST_CHOICES = 10_000
FIRST_DAYS = ("opens", "from")
_RANGE_KEYS = ("from", "to", "step")


@dataclass(frozen=True)
class Lever:
    """Its position is the value itself, or the place of one of its `choices` if it has any."""

    key: str
    low: float
    high: float
    choices: tuple[Any, ...] = ()
    days: tuple[int, ...] = ()  # for dates, each choice as a day of the model year
    listed: bool = False  # the plan gave each choice, or the step between them
    label: str = ""
    now: float | None = None  # its value under the rules that the plan builds on, where known
    follower: tuple[str, float] | None = None  # a quota that moves with it: its name and number

    def value(self, position: float) -> Any:
        """As a rule file would hold it."""
        value = self.choices[round(position)] if self.choices else float(position)
        if self.follower and self.now:
            return self.follower[1] * (value / self.now)
        return value

    def written(self, position: float) -> Any:
        """Its value, with a follower that has moved rounded down to whole fish."""
        value = self.value(position)
        moved = self.follower and value != self.follower[1]
        return float(math.floor(value + 1e-9)) if moved else value

    @property
    def usual(self) -> float:
        """The position nearest to its present value, or else halfway."""
        if self.now is None:
            return float(self.at(np.array(0.5)))
        if self.choices:
            return float(np.abs(np.array(self.choices) - self.now).argmin())
        return min(max(self.now, self.low), self.high)

    def times(self, amount: float) -> "Lever":
        if self.choices:
            return replace(self, choices=tuple(_tidy(amount * each) for each in self.choices))
        return replace(self, low=_tidy(amount * self.low), high=_tidy(amount * self.high))

    def grid(self, count: int) -> Floats:
        """Every listed choice, or else `count` even steps."""
        if self.listed:
            return np.arange(len(self.choices), dtype=float)
        even = np.linspace(self.low, self.high, count)
        return np.unique(even.round() if self.choices else [_tidy(number) for number in even])

    def at(self, share: Floats) -> Floats:
        """The positions that lie a `share` of the way along. Each choice gets an equal part."""
        if self.choices:
            return np.minimum(np.floor(share * len(self.choices)), self.high)
        return self.low + share * (self.high - self.low)

    def stepped(self, step: float) -> "Lever":
        """The same range, kept to its two ends and the multiples of `step` between them."""
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        if last - first > MOST_CHOICES:
            return self
        inner = (_tidy(multiple * step) for multiple in range(first, last + 1))
        return _of_choices(self.key, sorted({self.low, *inner, self.high}), label=self.label)


def filled(written: Any, fill: Callable[[Lever], Any]) -> Any:
    """A copy of some tables or keys, with `fill(lever)` in place of each lever."""
    if isinstance(written, dict):
        return {key: filled(item, fill) for key, item in written.items()}
    if isinstance(written, list):
        return [filled(item, fill) for item in written]
    return fill(written) if isinstance(written, Lever) else written


def can_vary(key: str, reader: Reader) -> bool:
    return reader in NUMBERS or reader is values.when or key == "retain"


def is_lever(written: Any) -> bool:
    return hasattr(written, "__iter__") and not isinstance(written, str | bytes)


def read_lever(key: str, written: Any, reader: Reader, rulebook: Rulebook) -> Lever:
    """Raises ValueError with the way out."""
    calendar = rulebook.calendar

    def read(item: Any) -> Any:
        value = reader(item)
        if reader is values.when:
            return calendar.first_day(value) if key in FIRST_DAYS else calendar.last_day(value)
        return _tidy(rulebook.length(value)) if reader is values.length else value

    choices: list[Any]
    if not isinstance(written, Mapping):
        if not (choices := list(dict.fromkeys(read(item) for item in written))):
            raise ValueError("List at least one value.")
        choices, listed = sorted(choices) if reader in NUMBERS else choices, True
    else:
        ends = _range_keys(key, written)
        low, high, listed = read(ends["from"]), read(ends["to"]), "step" in ends
        if reader is values.when:
            step = values.whole(values.positive(ends.get("step", 1)))
            choices = [(low + day) % YEAR for day in range(0, (high - low) % YEAR + 1, step)]
            if high < low and len(choices) * step > YEAR / 2:
                raise ValueError("Put the earlier date first.")
        elif high < low:
            raise ValueError("Put the smaller number in `from`.")
        elif listed:
            choices = _steps(low, high, read(values.step(ends["step"], reader)))
        elif high > low:
            return Lever(key, low, high)
        else:
            choices = [low]
    if reader is values.when:
        dates = [format_date(calendar.date(int(day))) for day in choices]
        return _of_choices(key, dates, days=tuple(choices), listed=listed)
    return _of_choices(key, choices, listed=listed)


def _range_keys(key: str, written: Mapping[str, Any]) -> dict[str, Any]:
    if key == "retain":
        raise ValueError('List the choices, as in ["all", "marked"].')
    ends = {values.key_name(name): item for name, item in written.items()}
    for name in sorted(ends.keys() - set(_RANGE_KEYS)):
        raise ValueError(f"'{name}' is not a key of a range. {suggest(name, _RANGE_KEYS)}")
    if not ends.keys() >= {"from", "to"}:
        raise ValueError("A range needs both ends, as in { from = 0.5, to = 1.5 }.")
    return ends


def _steps(low: float, high: float, step: float) -> list[float]:
    if step * MOST_CHOICES <= high - low or not step:
        raise ValueError(f"Give a step that makes at most {MOST_CHOICES:,} values.")
    return [_tidy(low + n * step) for n in range(math.floor((high - low) / step + 1e-9) + 1)]


def _of_choices(key: str, choices: list[Any], **more: Any) -> Lever:
    return Lever(key, 0.0, len(choices) - 1.0, tuple(choices), **more)


def _tidy(number: float) -> float:
    """0.3 for 0.30000000000000004."""
    return float(f"{number:.12g}")
