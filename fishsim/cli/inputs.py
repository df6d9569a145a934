"""Reading the files that several commands take."""

from collections.abc import Iterable
from pathlib import Path

from fishsim.errors import InputError, Problem
from fishsim.regulations import Scenario, read_rules


def read_scenarios(paths: Iterable[Path]) -> list[Scenario]:
    """Read rule files, reporting the problems of all of them in one go."""
    scenarios: list[Scenario] = []
    problems: list[Problem] = []
    for path in paths:
        try:
            scenarios.append(read_rules(path))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return scenarios
