"""`each = "quota"`: a lever, in fish, for each quota that a plan inherits and scales."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fishsim.analysis.plans.levers import Lever, is_lever, read_lever
from fishsim.errors import InputError, Note, Problem, listing, name_key
from fishsim.model.fleet import MAIN
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import SELECTORS, Clause
from fishsim.regulations.compiling import limits_catch
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.keys import read_keys
from fishsim.regulations.rulebook import Rulebook
from fishsim.simulation.simulator import Simulator

EXAMPLE = 'quota_scale = { from = "-50%", to = "+50%" }'
FEWEST = 2  # FRAM runs mark a closed fishery with a quota of one fish, or less


def is_for_each_quota(raw: Mapping[str, Any]) -> bool:
    return any(values.key_name(k) == "each" and name_key(str(v)) == "quota" for k, v in raw.items())


def read_scaling(
    place: str, raw: Mapping[str, Any], rulebook: Rulebook, problems: list[Problem]
) -> Clause:
    """A rule's selectors, and its `quota_scale` as a Lever."""

    def lever(written: Any) -> Lever:
        if not is_lever(written):
            raise ValueError(f"Give a range or a list, such as `{EXAMPLE}`.")
        return read_lever("number", written, values.factor, rulebook)

    found = len(problems)
    given = read_keys(raw, {**SELECTORS, "each": str, "quota_scale": lever}, place, problems)
    if "quota_scale" not in given and len(problems) == found:
        problems.append(
            Problem("It does not say how far each quota goes.", f"Add `{EXAMPLE}`.", place)
        )
    return Clause("rule", place, given)


def present_quotas(simulator: Simulator, scenario: Scenario) -> list[tuple[Clause, float]]:
    """Each of its quotas, with its number after any `quota_scale`."""
    numbers: dict[int, float] = {}
    if any("quota_scale" in clause for clause in scenario.clauses):
        for outcome in simulator.run_fast(scenario):
            for clause, number in zip(
                outcome.controls.clauses, outcome.controls.number, strict=True
            ):
                numbers.setdefault(id(clause), float(number))
    return [(quota, numbers.get(id(quota), quota["number"])) for quota in scenario.of("quota")]


def quota_levers(
    scalings: Sequence[Clause],
    quotas: Sequence[Clause],
    simulator: Simulator,
    years: int | None,
    notes: list[Note],
) -> Iterator[tuple[Lever, list[dict[str, Any]]]]:
    """Each lever, with the [[quota]] tables that it sets. A later scaling overrides an earlier."""
    chosen = [_selected(scaling, quotas, simulator.rulebook, notes) for scaling in scalings]
    owner = {id(quota): place for place, some in enumerate(chosen) for quota in some}
    followers: list[Clause] = []
    for place, (scaling, some) in enumerate(zip(scalings, chosen, strict=True)):
        own = [quota for quota in some if owner[id(quota)] == place]
        groups = [[quota] for quota in own]
        if "next_year" not in scaling and years == 1:
            groups = _with_next_year(own, simulator)
        for first, *later in groups:
            followers += later
            lever = _in_fish(scaling["quota_scale"], first)
            copies = [_copy(q, replace(lever, follower=(_name(q), q["number"]))) for q in later]
            yield lever, [_copy(first, lever), *copies]
        varied = {id(quota) for group in groups for quota in group}
        if left := [_name(quota) for quota in own if id(quota) not in varied]:
            message = (
                f"{scaling.place} does not change {listing(left, 2)}. Each counts in this year's "
                "catch or in the management rate, but not in both. To vary them, add "
                "`next_year = false` or `true`."
            )
            if not groups:
                raise InputError(message)
            notes.append(Note("plan", message))
    if followers:
        message = (
            "The management rate counts part of the next year. These quotas of the next year rise "
            f"and fall with this year's: {listing(map(_name, followers), 2)}."
        )
        notes.append(Note("plan", message))


def _selected(
    scaling: Clause, quotas: Sequence[Clause], rulebook: Rulebook, notes: list[Note]
) -> list[Clause]:
    """The quotas on landed catch that lie wholly within its selectors."""
    targets, days = rulebook.targets(scaling), rulebook.days(scaling)
    within, across = [], []
    for quota in quotas:
        parts = targets[rulebook.targets(quota)], days[rulebook.days(quota)]
        if not (_is_of_kind(quota, scaling) and all(part.any() for part in parts)):
            continue
        if all(part.all() for part in parts):
            within.append(quota)
        else:
            across.append(_name(quota))
    wider = f"quotas that also cover other fisheries or days: {listing(across, 3)}"
    if not within:
        remedy = f"Widen it to take in the {wider}." if across else "Vary their effort instead."
        remedy = remedy if quotas else 'Name the rule file that has them: `extends = "..."`.'
        raise InputError(scaling.problem("It selects no quota on landed catch.", remedy))
    if across:
        notes.append(Note("plan", f"{scaling.place} does not change {wider}."))
    return within


def _is_of_kind(quota: Clause, scaling: Clause) -> bool:
    later, openings = bool(quota.get("next_year")), set(map(name_key, quota.get("opening", [MAIN])))
    return (
        limits_catch(quota)
        and quota["number"] >= FEWEST
        and scaling.get("next_year", later) == later
        and openings <= set(map(name_key, scaling.get("opening", openings)))
        and ("years" not in scaling or set(quota.get("years", [0])) <= set(scaling["years"]))
    )


def _with_next_year(quotas: list[Clause], simulator: Simulator) -> list[list[Clause]]:
    """Each of this year's quotas, then its like in the next year.

    Where days come twice, the first time adds to the catch and the second to the management rate.
    Given one without the other, a search would find fish that cost nothing, so it gets neither.
    """
    rulebook, population = simulator.rulebook, simulator.model.population
    start = population.calendar.edges[population.accounting_period]

    def reach(quota: Clause) -> bytes:
        return rulebook.targets(quota).tobytes() + rulebook.days(quota).tobytes()

    groups = [[quota] for quota in quotas if not quota.get("next_year")]
    for quota in (quota for quota in quotas if quota.get("next_year")):
        if same := [group for group in groups if reach(group[0]) == reach(quota)]:
            alike = (group for group in same if group[0].get("opening") == quota.get("opening"))
            next(alike, same[0]).append(quota)
    return [group for group in groups if len(group) > 1 or rulebook.days(group[0])[start:].any()]


def _name(quota: Clause) -> str:
    return str(quota.get("name") or describe_scope(quota))


def _in_fish(scale: Lever, quota: Clause) -> Lever:
    lever = replace(scale.times(quota["number"]), label=f"{_name(quota)}: quota")
    low, high = math.ceil(lever.low), math.floor(lever.high)
    if low < high and not lever.choices:  # whole fish
        lever = replace(lever, low=float(low), high=float(high))
    return replace(lever, now=quota["number"])


def _copy(quota: Clause, lever: Lever) -> dict[str, Any]:
    keys = {key: value for key, value in quota.to_dict().items() if key != "imported"}
    return keys | {"number": lever}
