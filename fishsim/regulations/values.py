"""The kinds of value that a rule file holds. Each reader raises ValueError with the cause."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from fishsim.control_rules import Step
from fishsim.formats import name_key, suggest
from fishsim.notes import Problem
from fishsim.tables import parse_number, parse_when
from fishsim.tables.toml import WithPlus
from fishsim.tables.words import CellError
from fishsim.units import MILLIMETRES

MOST_YEARS = 1000
LARGEST = 1e15
REFERENCE = "reference"  # in place of an objective's limit: whatever the reference comes to
Reader = Callable[[Any], Any]
_IN_SEASONS = 'Write a season as `seasons = [{ opens = "07-01", closes = "09-15" }]`.'
_AT_TOP = "Move it to the top of the file, above the first line in [[double brackets]]."
# A key that belongs elsewhere, a key that shows which table it has strayed into, and the way out.
_MISPLACED = (
    (("opens", "closes"), "seasons", f"It belongs inside `seasons`. {_IN_SEASONS}"),
    (("opens", "closes"), "from", "Give the first and last day as `from` and `to`."),
    (("opens", "closes"), "rule", f"It belongs in a [[rule]]. {_IN_SEASONS}"),
    (("closed", "open"), "seasons", f"`seasons = []` closes a fishery. {_IN_SEASONS}"),
    (("min_weight",), "prices", 'Write `prices = [{ min_weight = 8, price = 2, per = "lb" }]`.'),
    (("quota", "number"), "effort", "A quota has a table of its own: [[quota]], with `number`."),
    (("scale",), "effort", "To scale a fishery, give `effort`."),
    (
        ("population",),
        "max_effort",
        "Name a stock. A population takes a [[goal]] or a [[ceiling]].",
    ),
    (("number", "quota"), "encounters", "A river fishery takes `catch`, `rate` or `encounters`."),
    (("extends", "description", "name"), "stock", _AT_TOP),
    (("extends", "description"), "fishery", _AT_TOP),
)
_EXAMPLE = "{ above = 20000, rate = 0.35 }, or { above = 8000, escapement = 6300 }"


class Length(NamedTuple):
    amount: float
    unit: str  # blank for the study's own


class Season(NamedTuple):
    opens: str
    closes: str


class Price(NamedTuple):
    min_weight: float
    price: float
    per: str


def text(value: Any) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool) or not str(value).strip():
        raise ValueError("Give it as text, in quotes.")
    return str(value).strip()


def file_name(value: Any) -> str:
    """The path of another file, with either kind of slash."""
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError('It is no file name. Name one rule file, such as "base.toml".')
    if re.search("[\b\t\n\f\r\x1b]", value):
        raise ValueError(
            "Between double quotes, a backslash and the letter after it stand for another "
            "character, such as a tab. Write / in place of each backslash."
        )
    return value.strip().replace("\\", "/")


def _items(value: Any) -> list[Any]:
    many = hasattr(value, "__iter__") and not isinstance(value, str | bytes | Mapping)
    return list(value) if many else [value]


def _some(value: Any) -> list[Any]:
    if items := _items(value):
        return items
    raise ValueError("An empty list picks nothing. Leave the key out to mean all.")


def names(value: Any) -> tuple[str, ...]:
    return tuple(text(item) for item in _some(value))


def sign_of(value: Any) -> str:
    """The sign that was written before a number: "+", "-" or none."""
    if not isinstance(value, str):
        return "+" * isinstance(value, WithPlus)
    first = value.lstrip().lstrip("'")[:1]
    return "+" if first == "+" else "-" if first in ("-", "−", "–") else ""


def is_percentage(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def _number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise ValueError("Give a number.")
    return parse_number(value) if isinstance(value, str) else value


class OutOfRange(ValueError):
    """A number that is negative, or too large to mean anything."""


def amount(value: Any) -> float:
    """A number that is not negative. It may be a percentage, but not a change such as "+5%"."""
    number = _number(value)
    if is_percentage(value) and sign_of(value):
        raise ValueError("A sign means a change, and only a factor can take one. Give the value.")
    if not 0 <= number <= LARGEST:
        raise OutOfRange(f"Give a number from 0 to {LARGEST:g}.")
    return float(number)


def _no_percentage(value: Any, remedy: str) -> float:
    if is_percentage(value):
        _number(value)
        raise ValueError(remedy)
    return amount(value)


def factor(value: Any) -> float:
    """A multiplier. 0.8, "80%" and "-20%" are the same, and so are 1.2, "120%" and "+20%"."""
    number = _number(value)
    if is_percentage(value) and sign_of(value):
        if number < -1:
            raise ValueError('Nothing can be cut by more than "-100%".')
        return amount(float(1 + Decimal(repr(number))))
    if -100 <= number < 0:
        cut = -100 * number if number >= -1 else -number
        hint = f'For a cut of {cut:g}%, write "-{cut:g}%" or {1 - cut / 100:g}.'
        raise OutOfRange(f"Give a number from 0 up. {hint}")
    return amount(value)


def positive_factor(value: Any) -> float:
    return positive(factor(value))


def step(value: Any, reader: Reader) -> Any:
    """A range's step, ready for `reader`. Between factors, "+10%" is a step of 0.1, as "10%" is."""
    return abs(_number(value)) if reader in FACTORS else value


def fish(value: Any) -> float:
    return _no_percentage(value, "Give a number of fish, not a percentage.")


def price(value: Any) -> float:
    return _no_percentage(value, "Give a price. To change prices by a percentage, use price_scale.")


def some_fish(value: Any) -> float:
    return positive(fish(value))


def numbers_of_fish(value: Any) -> tuple[float, ...]:
    return tuple(fish(item) for item in _some(value))


def positive(value: Any) -> float:
    if number := amount(value):
        return number
    raise ValueError("Give a number above 0.")


def fraction(value: Any) -> float:
    if (number := amount(value)) > 1:
        raise ValueError(f'Give a fraction from 0 to 1, or a percentage such as "{number:g}%".')
    return number


def _or_reference(reader: Reader, value: Any) -> Any:
    if isinstance(value, str) and name_key(value).removeprefix("the ") == REFERENCE:
        return REFERENCE
    try:
        return reader(value)
    except CellError as error:  # it is no number
        raise ValueError(f'{error} For no worse than the reference, write "{REFERENCE}".') from None


def rate_limit(value: Any) -> float | str:
    return _or_reference(fraction, value)


def fish_limit(value: Any) -> float | str:
    return _or_reference(fish, value)


def chance(value: Any) -> float:
    if not 0.01 <= (number := fraction(value)) <= 0.99:
        raise ValueError("Give a chance from 0.01 to 0.99, such as 0.8.")
    return number


def whole(value: Any) -> int:
    if (number := _no_percentage(value, "Give a whole number.")) != math.floor(number):
        raise ValueError("Give a whole number.")
    return int(number)


def ages(value: Any) -> tuple[int, ...]:
    return tuple(whole(item) for item in _some(value))


def year(value: Any) -> int:
    if not 1 <= (number := whole(value)) <= MOST_YEARS:
        raise ValueError(f"Years count from 1, the first of the run, to at most {MOST_YEARS}.")
    return number


def years(value: Any) -> tuple[int, ...]:
    """A year, a range such as "2-5", or a list of either."""
    chosen: set[int] = set()
    for item in _some(value):
        ends = (
            re.fullmatch(r"\s*(\d+)\s*(?:-|–|to)\s*(\d+)\s*", item)
            if isinstance(item, str)
            else None
        )
        first, last = (year(ends[1]), year(ends[2])) if ends else (year(item), year(item))
        if last < first:
            raise ValueError("Put the earlier year first.")
        chosen.update(range(first, last + 1))
    return tuple(sorted(chosen))


class Choice:
    """A reader of one of a few words."""

    def __init__(self, *words: str) -> None:
        self.words, self._known = words, {name_key(word): word for word in words}

    def __call__(self, value: Any) -> str:
        if isinstance(value, str) and name_key(value) in self._known:
            return self._known[name_key(value)]
        raise ValueError(f"Choose from: {', '.join(self.words)}.")


def choice(*words: str) -> Reader:
    return Choice(*words)


per = choice("lb", "kg", "fish")


def when(value: Any) -> str:
    if isinstance(value, bool | list | Mapping) or not (read := parse_when(value)):
        raise ValueError('Give a date such as "06-15", or a period number.')
    return read


def length(value: Any) -> Length:
    """A number in the study's unit, or text with its own: "28 in"."""
    parts = (
        re.fullmatch(r'(.*\d)\s*([A-Za-z"]+)\.?\s*', value[:100])
        if isinstance(value, str)
        else None
    )
    if not parts:
        return Length(_no_percentage(value, "Give a length, not a percentage."), "")
    unit = parts[2].lower()
    unit = "in" if unit in ("inch", "inches", '"') else unit
    if unit not in MILLIMETRES:
        raise ValueError(f"'{parts[2]}' is not a unit of length. Use in, cm or mm.")
    return Length(amount(parts[1]), unit)


def _tables(
    value: Any, keys: tuple[str, ...], needed: tuple[str, ...], example: str
) -> list[dict[str, Any]]:
    tables = []
    for item in _items(value):
        table = {key_name(key): v for key, v in item.items()} if isinstance(item, Mapping) else {}
        for key in table.keys() - set(keys):
            remedy = f"Write each as {example}." if key in ("from", "to") else suggest(key, keys)
            raise ValueError(f"'{key}' is not a key here. {remedy}")
        if not table.keys() >= set(needed):
            raise ValueError(f"Write each as {example}.")
        tables.append(table)
    return tables


def seasons(value: Any) -> tuple[Season, ...]:
    keys, example = Season._fields, '{ opens = "07-01", closes = "09-15" }'
    return tuple(
        Season(when(s["opens"]), when(s["closes"])) for s in _tables(value, keys, keys, example)
    )


def prices(value: Any) -> tuple[Price, ...]:
    example = '{ min_weight = 8, price = 1.25, per = "lb" }'
    bands = tuple(
        Price(amount(band.get("min_weight", 0)), price(band["price"]), per(band["per"]))
        for band in _tables(value, Price._fields, ("price", "per"), example)
    )
    if len({band.min_weight for band in bands}) < len(bands):
        raise ValueError("Two bands start at the same min_weight. Keep one.")
    return bands


def key_name(key: object) -> str:
    """A key in another case, or with spaces or hyphens for underscores, is the same key."""
    return name_key(str(key).replace("-", " ")).replace(" ", "_")


def plain(value: Any) -> Any:
    """A value as a rule file would hold it."""
    if isinstance(value, Length):
        return f"{plain(value.amount)} {value.unit}" if value.unit else plain(value.amount)
    if isinstance(value, Season):
        return {key: plain_when(end) for key, end in value._asdict().items()}
    if isinstance(value, Price):
        return {key: plain(part) for key, part in value._asdict().items()}
    if isinstance(value, tuple):
        items = [plain(item) for item in value]
        return items[0] if len(items) == 1 and not isinstance(items[0], dict) else items
    return int(value) if isinstance(value, float) and value.is_integer() else value


def plain_when(value: str) -> int | str:
    return int(value) if value.isdigit() else value


def tables(value: Any) -> list[Mapping[str, Any]]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, Mapping) for item in items):
        raise ValueError("Start each with its name in double brackets, such as [[rule]].")
    return items


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("Write true or false, without quotes.")
    return value


FACTORS = (factor, positive_factor)
NUMBERS = (*FACTORS, amount, fraction, fish, some_fish, price, length)


def key_remedy(key: str, readers: Mapping[str, Reader]) -> str:
    fitting = (remedy for keys, beside, remedy in _MISPLACED if key in keys and beside in readers)
    return next(fitting, "") or suggest(key, readers)


def read_keys(
    raw: Mapping[Any, Any], readers: Mapping[str, Reader], place: str, problems: list[Problem]
) -> dict[str, Any]:
    given = {}
    for written, value in raw.items():
        key = written if written in readers else key_name(written)
        if key not in readers:
            problems.append(
                Problem(f"'{written}' is not a key here.", key_remedy(key, readers), place)
            )
        elif key in given:
            problems.append(Problem(f"'{key}' is given twice.", "Keep one.", place))
        elif value is not None:
            try:
                given[key] = readers[key](value)
            except ValueError as error:
                problems.append(
                    Problem(f"{key} = {value!r:.120} cannot be used.", str(error), place, key=key)
                )
    return given


STEP_KEYS: dict[str, Reader] = {"above": fish, "rate": fraction, "escapement": fish, "sloped": flag}


def read_steps(value: Any) -> tuple[Step, ...]:
    steps = []
    for raw in value if isinstance(value, list | tuple) else [value]:
        problems: list[Any] = []
        given = read_keys(raw, STEP_KEYS, "", problems) if isinstance(raw, dict) else {}
        if problems:
            raise ValueError(str(problems[0]))
        if "above" not in given or given.keys().isdisjoint(("rate", "escapement")):
            raise ValueError(f"Write each step as {_EXAMPLE}.")
        steps.append(Step(**given))
    if len({step.above for step in steps}) < len(steps):
        raise ValueError("Two steps start above the same abundance. Keep one.")
    return tuple(sorted(steps, key=lambda step: step.above))


def plain_step(step: Step) -> dict[str, Any]:
    return {key: plain(n) for key, n in step._asdict().items() if n is not None and n is not False}


def file_names(value: Any) -> tuple[str, ...]:
    return tuple(map(file_name, value if isinstance(value, list | tuple) and value else [value]))
