"""Reading the keys of one table of a rule file or plan."""

from collections.abc import Mapping
from typing import Any

from fishsim.errors import Problem, suggest
from fishsim.regulations import values
from fishsim.regulations.values import Reader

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
    (("extends", "description", "name"), "stock", _AT_TOP),
    (("extends", "description"), "fishery", _AT_TOP),
)


def _remedy(key: str, readers: Mapping[str, Reader]) -> str:
    fitting = (remedy for keys, beside, remedy in _MISPLACED if key in keys and beside in readers)
    return next(fitting, "") or suggest(key, readers)


def read_keys(
    raw: Mapping[Any, Any], readers: Mapping[str, Reader], place: str, problems: list[Problem]
) -> dict[str, Any]:
    given = {}
    for written, value in raw.items():
        key = written if written in readers else values.key_name(written)
        if key not in readers:
            problems.append(
                Problem(f"'{written}' is not a key here.", _remedy(key, readers), place)
            )
        elif key in given:
            problems.append(Problem(f"'{key}' is given twice.", "Keep one.", place))
        elif value is not None:
            try:
                given[key] = readers[key](value)
            except ValueError as error:
                problems.append(
                    Problem(f"{key} = {value!r:.120} cannot be used.", str(error), place)
                )
    return given
