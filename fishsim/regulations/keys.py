"""Reading the keys of one table of a rule file or plan."""

from collections.abc import Mapping
from typing import Any

from fishsim.errors import Problem, suggest
from fishsim.regulations import values
from fishsim.regulations.values import Reader


def read_keys(
    raw: Mapping[Any, Any], readers: Mapping[str, Reader], place: str, problems: list[Problem]
) -> dict[str, Any]:
    given = {}
    for written, value in raw.items():
        key = written if written in readers else values.key_name(written)
        if key not in readers:
            problems.append(
                Problem(f"'{written}' is not a key here.", suggest(key, readers), place)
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
