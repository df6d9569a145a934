"""Tables that act on inherited quotas: `quota_scale` and `remove`."""

from collections.abc import Iterable, Iterator, Sequence

from fishsim.errors import Problem, suggest
from fishsim.regulations.clauses import Clause
from fishsim.regulations.inheritance import replaces


def with_scaling_order(clauses: Iterable[Clause]) -> Iterator[Clause]:
    """A `quota_scale` covers the quotas before it. One file holds its rules first, so each such
    rule is given the count of those quotas."""
    quotas = 0
    for clause in clauses:
        quotas += clause.table == "quota"
        yield clause.changed(first_quotas=quotas) if "quota_scale" in clause and quotas else clause


def in_scaling_order(own: list[Clause]) -> list[Clause]:
    """The reverse of `with_scaling_order`."""
    quotas = [clause for clause in own if clause.table == "quota"]
    ordered: dict[int, Clause] = {}
    for clause in own:
        if "first_quotas" in clause:
            ordered |= {id(quota): quota for quota in quotas[: clause.given.pop("first_quotas")]}
        ordered[id(clause)] = clause
    return list(ordered.values())


def without_removed(
    clauses: Sequence[Clause], inherited: Sequence[Clause], problems: list[Problem]
) -> tuple[Clause, ...]:
    """A table with `remove = true` has replaced an inherited one, and now goes too."""
    for clause in clauses:
        if clause.given.get("remove") and not any(replaces(clause, old) for old in inherited):
            names = [old.get("name", "") for old in inherited if old.table == clause.table]
            remedy = suggest(clause["name"], names) if "name" in clause else "Check its selectors."
            problems.append(clause.problem("It matches nothing to remove.", remedy))
    return tuple(clause for clause in clauses if not clause.given.get("remove"))
