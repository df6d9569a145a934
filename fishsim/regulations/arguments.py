"""Scenarios and objectives as callers give them: alone or in lists, as objects or as files."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from fishsim.errors import InputError, Problem, name_key
from fishsim.files import PathLike
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rule_files import read_rules
from fishsim.regulations.scenario import BASELINE, Scenario

Rules = Scenario | PathLike | Mapping[str, Any]


def flatten_scenarios(scenarios: Iterable[Scenario | Iterable[Scenario]]) -> list[Scenario]:
    flat: list[Scenario] = []
    for given in scenarios:
        for scenario in (
            given if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]
        ):
            if not isinstance(scenario, Scenario):
                remedy = "Make one with read_rules(path) or Scenario(name, rule=[...])."
                raise InputError(Problem(f"{scenario!r:.80} is not a scenario.", remedy))
            flat.append(scenario)
    return flat


def as_scenario(given: Rules) -> Scenario:
    """A scenario, from a rule file's path or content. The word "baseline" is the base years."""
    if isinstance(given, str | os.PathLike):
        return Scenario(BASELINE) if name_key(str(given)) == BASELINE else read_rules(given)
    if isinstance(given, Mapping):
        return Scenario.from_dict(given)
    return flatten_scenarios([[given]])[0]


def read_objectives(given: Rules | None) -> tuple[Clause, ...]:
    if given is None:
        return ()
    scenario = as_scenario(given)
    if not scenario._objectives:
        source = [scenario.name, *scenario.checksums][-1]
        remedy = "Add a [[ceiling]], [[goal]] or [[share]]."
        raise InputError(Problem("It holds no objectives.", remedy, source))
    return scenario._objectives


def is_listed_as(scenario: Scenario, other: Scenario) -> bool:
    return name_key(scenario.name) == name_key(other.name) and scenario._same(other)


def list_scenarios(
    scenarios: Iterable[Scenario | Iterable[Scenario]], against: Scenario | None = None
) -> list[Scenario]:
    """The baseline, the reference unless it is among the scenarios, and then the scenarios."""
    baseline, given = Scenario(BASELINE), flatten_scenarios(scenarios)
    if against and not any(is_listed_as(against, scenario) for scenario in given):
        given.insert(0, against)
    listed = {BASELINE: baseline}
    for scenario in given:
        if is_listed_as(scenario, baseline):
            baseline._objectives += scenario._objectives
        elif (key := name_key(scenario.name)) in listed:
            remedy = 'Give each its own, with `name = "..."` at the top of its file.'
            raise InputError(Problem(f"Two scenarios are called '{scenario.name}'.", remedy))
        else:
            listed[key] = scenario
    return list(listed.values())
