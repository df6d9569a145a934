"""Building on another rule file: which of its quotas, goals and objectives a new one replaces."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from fishsim.formats import name_key, suggest
from fishsim.model.fleet import MAIN
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.notes import Problem
from fishsim.regulations.clauses import FISHERIES, SELECTORS, Clause

_AMOUNTS = RIVER_AMOUNTS, ("share", "forecast")


def replaces(new: Clause, old: Clause) -> bool:
    """Names decide where both have one. An importer's names are not the user's, so do not."""
    (name, subject), (old_name, old_subject) = new.identity, old.identity
    if name and name == old_name:
        return True
    return (
        bool(subject) and subject == old_subject and ("imported" in old or not (name and old_name))
    )


def built_on(inherited: Iterable[Clause], own: Sequence[Clause]) -> tuple[Clause, ...]:
    """The inherited tables that none of a file's own replaces, and then its own."""
    touched = {part for clause in own for part in clause.identity if part}
    kept = [
        old
        for old in inherited
        if touched.isdisjoint(old.identity) or not any(replaces(new, old) for new in own)
    ]
    return (*kept, *own)


def completed(
    own: list[Clause], inherited: Sequence[Clause], problems: list[Problem]
) -> list[Clause]:
    """A new version of an imported quota takes from it what the user could not be asked to know.

    If it selects no fisheries, it is found by name and takes every key that it leaves out.
    Otherwise it takes the name, the opening and the mode.
    """
    quotas = [old for old in inherited if old.table == "quota" and "imported" in old]
    if not (quotas and any(clause.table == "quota" for clause in own)):
        return own
    known = {part: old for old in quotas for part in old.identity if part}

    def complete(new: Clause) -> Clause:
        name, subject = new.identity
        by_name_alone = "name" in new and new.given.keys().isdisjoint(FISHERIES)
        old = known.get(name) or known.get(subject) or beside_extras(new)
        if old is None:
            if "name" in new and new.given.keys().isdisjoint(SELECTORS):
                remedy = suggest(new["name"], (quota.get("name", "") for quota in quotas))
                message = f"It selects no fisheries, and no quota is called '{new['name']}'."
                problems.append(new.problem(message, remedy))
            return new
        keys = [*(SELECTORS if by_name_alone else ()), "name", "counts", "opening"]
        keys += [] if new.get("mode") == "close" or "then" in new else ["mode", "max_effort"]
        taken = {key: old[key] for key in keys if key in old}
        return replace(new, given=taken | {"imported": False} | new.given)

    def beside_extras(new: Clause) -> Clause | None:
        """The quota on the ordinary fishing there, where extra openings have their own."""
        if "opening" in new:
            return None
        for old in quotas:
            if name_key(old.get("opening", [""])[0]) == MAIN and (
                new.changed(opening=old["opening"]).identity[1] == old.identity[1]
            ):
                return old
        return None

    return [complete(clause) if clause.table == "quota" else clause for clause in own]


def by_name(
    own: list[Clause], inherited: Sequence[Clause], problems: list[Problem]
) -> list[Clause]:
    """A population or river fishery that picks no fish changes only the keys that it gives.

    Its amount takes the place of the old one, even if one is a catch and the other a rate.
    """
    done: list[Clause] = []
    for new in own:
        picks = {"population": ("stock",), "river_fishery": ("river", "population")}.get(new.table)
        if not picks or "name" not in new or not new.given.keys().isdisjoint(picks):
            done.append(new)
            continue
        known = [
            old for old in built_on(inherited, done) if old.table == new.table and "name" in old
        ]
        olds = [old for old in known if name_key(old["name"]) == name_key(new["name"])]
        if not olds:
            message = (
                f"It names no {' or '.join(picks)}, and no earlier table is called '{new['name']}'."
            )
            problems.append(
                new.problem(message, suggest(new["name"], (old["name"] for old in known)))
            )
        elif new.get("remove") and "years" in new:
            problems.append(
                new.problem("It cannot be removed for some years.", "Give it `rate = 0`.")
            )
        if "years" in new:  # it lies over the table that held in the first of them
            olds = [old for old in olds if old.covers(new["years"][0])][-1:] or olds[-1:]
        amounts = next((set(keys) for keys in _AMOUNTS if new.given.keys() & keys), set())
        for old in olds:
            kept = {k: v for k, v in old.given.items() if k not in amounts and k != "imported"}
            done.append(replace(new, given=kept | new.given | {"name": old["name"]}))
    return done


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
