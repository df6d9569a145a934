"""The scenario that changes are measured from, where the user names none.

The baseline has the base years' fish. Measured from it, a season with its own forecasts would
show the difference in abundance as if the rules had made it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from fishsim.formats import name_key
from fishsim.model.fleet import LABELS
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.notes import Note, by_option
from fishsim.regulations.clauses import AMOUNTS, FISH, RETURNS, RIVER_TABLES, SELECTORS, Clause
from fishsim.regulations.describe import describe, river_amount
from fishsim.regulations.inheritance import replaces
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.results.new_season import describes_set_up
from fishsim.simulation.simulator import FISH_TABLES

_SCOPE = {*SELECTORS, *FISH}
_NOUNS = {
    "quota": "quota",
    "escapement_goal": "escapement goal",
    "exploitation_goal": "exploitation goal",
    "harvest_rate": "harvest rate",
}
BASE_RULES = "Base rules, same forecasts"
_OF_FISH = (*FISH_TABLES, *RIVER_TABLES)


class Difference(NamedTuple):
    """A table that was added (no `old`), removed (no `new`) or changed."""

    new: Clause | None
    old: Clause | None

    def describe(self, length_unit: str, weight_unit: str) -> tuple[str, str]:
        """What it applies to, and what is different there."""
        told = [describe(clause, length_unit, weight_unit) for clause in self if clause]
        (scope, change), (old_scope, was) = told[0], told[-1]
        if not (self.new and self.old):
            return scope, change if self.new else f"drops “{change}”"
        if (written := self.new.origin) and "years" in written:
            years = (self.new if self.new.ordinal else written)["years"]
            if self.old.get("years") != years:  # it is a change to those years alone
                keys = {key: v for key, v in self.old.given.items() if key != "except_years"}
                then = Clause(self.old.table, "", keys | {"years": years})
                now = self.new if self.new.ordinal else None
                return Difference(now, then).describe(length_unit, weight_unit)
        if scope != old_scope:
            return scope, f"{change} (in place of {old_scope}: {was})"
        if change == was:  # the words leave out what differs
            return scope, _other_keys(self.new.to_dict(), self.old.to_dict())
        return scope, _from_to(self.new, self.old) or f"{change} (was {was})"


def differences(scenario: Scenario, reference: Scenario) -> list[Difference]:
    """The scenario's tables that the reference lacks, in order, then those that it drops."""
    own, others = _in_effect(scenario, reference), _in_effect(reference, scenario)
    shared = set(map(id, own)).intersection(map(id, others))  # inherited, as most are
    own, others = ([c for c in each if id(c) not in shared] for each in (own, others))
    added, gone = _lacking(own, others), _lacking(others, own)
    added, gone = list(_age_by_age(added, gone)), list(_age_by_age(gone, added))
    added, gone = _lacking(added, gone), _lacking(gone, added)
    dropped: dict[str, list[Clause]] = {}
    for clause in gone:
        for key in _keys(clause):
            dropped.setdefault(key, []).append(clause)
    found, paired = [], set()
    # What is left of a table for its other years is no news beside the change to it.
    amending = {id(new.origin or new) for new in added if new.ordinal}
    for new in added:
        if not new.ordinal and id(new.origin) in amending:
            continue
        versions = (old for key in _keys(new) for old in dropped.get(key, ()))
        old = next((c for c in versions if id(c) not in paired and _is_version(new, c)), None)
        paired.add(id(old))
        found.append(Difference(new, old))
    return found + [Difference(None, old) for old in gone if id(old) not in paired]


def _in_effect(scenario: Scenario, other: Scenario) -> Sequence[Clause]:
    """`as_forecast` is about later years, so it is no difference between two single seasons."""
    if max(scenario.years or 1, other.years or 1) > 1:
        return scenario.clauses
    return [c for c in scenario.clauses if c.table != "recruitment" or "scale" in c]


def _lacking(clauses: Sequence[Clause], others: Iterable[Clause]) -> list[Clause]:
    """A factor that stands twice counts twice, so each of `others` cancels only one."""
    left, own = Counter(clause.signature for clause in others), []
    for clause in clauses:
        left[clause.signature] -= 1
        if left[clause.signature] < 0:
            own.append(clause)
    return own


def _age_by_age(clauses: Iterable[Clause], others: Iterable[Clause]) -> Iterator[Clause]:
    """A forecast is taken apart where the `others` forecast its stock by other ages, so that a row
    deleted from a workbook is one difference."""
    rivals = [other for other in others if other.table == "abundance"]
    stocks, keys = {c.get("stock") for c in rivals}, {key for c in rivals for key in _keys(c)}
    for clause in clauses:
        key = next((key for key in AMOUNTS if key in clause), "")
        is_rival = clause.table == "abundance" and key and clause.get("stock") in stocks
        if is_rival and len(clause[key]) > 1 and keys.isdisjoint(_keys(clause)):
            for age, number in zip(clause["age"], clause[key], strict=True):
                yield clause.changed(**{"age": (age,), key: (number,)})
        else:
            yield clause


def _keys(clause: Clause) -> list[str]:
    """What its versions share. Rules have no identity: theirs is what they set, and where."""
    if clause.table in ("opening", "river_fishery"):
        where = sorted((key, name_key(str(clause[key]))) for key in clause.given.keys() & LABELS)
        return [repr((clause.table, name_key(clause["name"]), clause.table == "opening" and where))]
    if any(clause.identity):
        return [part for part in clause.identity if part]
    where = sorted((key, name_key(str(clause[key]))) for key in clause.given.keys() & _SCOPE)
    return [repr((clause.table, where, sorted(clause.given.keys() - {"imported"})))]


def _is_version(new: Clause, old: Clause) -> bool:
    return not any(new.identity) or replaces(new, old) or new.identity[1] == old.identity[1]


def _other_keys(new: dict[str, object], old: dict[str, object]) -> str:
    keys = [key for key in old | new if new.get(key) != old.get(key) and key != "imported"]
    told = (f"{key} {new.get(key, 'left out')} (was {old.get(key, 'left out')})" for key in keys)
    return ", ".join(told) or "given again, unchanged"


def _from_to(new: Clause, old: Clause) -> str:
    """'quota from 32,500 to 22,500', where one number is all that differs."""
    keys = {key for key in (*new.given, *old.given) if new.get(key) != old.get(key)}
    keys -= {"imported", "name"}
    if new.table == "river_fishery" and keys and keys <= set(RIVER_AMOUNTS):
        return f"{river_amount(new)}, in place of {river_amount(old)}"
    if len(keys) != 1:
        return ""
    (key,) = keys
    if key not in new or key not in old:
        return ""
    if key == "effort" and new.given.keys().isdisjoint(FISH):
        return f"effort from × {old[key]:.4g} to × {new[key]:.4g}"
    if new.table not in _NOUNS or key not in ("number", "rate"):
        return ""
    was, now = (f"{c[key]:,.0f}" if key == "number" else f"{100 * c[key]:.4g}%" for c in (old, new))
    counts = new.get("counts", "landed").replace("_", " ")
    what = f" on {counts}" * (counts != "landed")
    whose = f" for {', '.join(new['stock'])}" if "stock" in new else ""
    return f"{_NOUNS[new.table]}{what}{whose} from {was} to {now}"


class Reference(NamedTuple):
    scenario: Scenario
    reason: Note | None  # None for the baseline, or one that the user named


def chosen_because(reason: str) -> Note:
    page = "To choose another, use the Reference list."
    advice = by_option("To choose another reference, give {}.", "against", page=page)
    return Note("reference", reason, advice=advice)


def forecasts(scenario: Scenario) -> list[str]:
    """Equal for two scenarios that start from the same fish. Empty for the base years' fish."""
    return sorted(clause.signature for clause in scenario.of("abundance"))


def is_backward(scenario: Scenario) -> bool:
    """Whether its abundance is solved from forecasts of returning fish."""
    return any(key in clause for clause in scenario.of("abundance") for key in RETURNS)


def _own_fish(season: Scenario) -> str:
    return "forecasts" if season.of("abundance") else "populations"


def choose_reference(scenarios: Sequence[Scenario]) -> Reference:
    """`scenarios` leaves out the baseline. The reference need not be one of them.

    It is chosen for those with forecasts. Any others are still measured from the baseline.
    """
    seasons = [scenario for scenario in scenarios if scenario.is_season]
    if not seasons:
        return Reference(Scenario(BASELINE), None)
    first = seasons[0], f"the first scenario given with {_own_fish(seasons[0])}"
    chosen, why = _built_on(seasons) or _base_rules(seasons) or first
    listed = next((season for season in seasons if season.fishes_like(chosen)), None)
    if listed:
        chosen = listed
    elif name_key(chosen.name) in {BASELINE, *(name_key(each.name) for each in scenarios)}:
        chosen = chosen.with_clauses(chosen.clauses, f"{chosen.name} (as extended)")
    own = _own_fish(chosen)
    if listed and len(seasons) == 1:
        reason = (
            f"“{chosen.name}” has its own {own}, so it is its own reference, and is not "
            "compared with the base years."
        )
    else:
        reason = f"Changes are measured from “{chosen.name}”, {why}."
    if len(seasons) < len(scenarios):
        reason += f" Scenarios without {own} are measured from the baseline."
    return Reference(chosen, chosen_because(reason))


def _only_adds_rivers(season: Scenario, parent: Scenario) -> bool:
    """A run with its rivers is the season itself, and no proposal for that run."""
    added = (clause for pair in differences(season, parent) for clause in pair if clause)
    is_first = bool(season.of("population")) and not parent.of("population")
    return is_first and all(clause.table in RIVER_TABLES for clause in added)


def is_of_forecasts(clause: Clause) -> bool:
    """A forecast, or a sublegal adjustment, which is fitted to the forecasts."""
    return clause.table == "abundance" or (
        clause.imported and clause.get("size") == "base_sublegal"
    )


def _only_sets_up(season: Scenario, parent: Scenario) -> bool:
    """Solved forecasts are the season itself, and no proposal for the file that they solve."""
    added = [clause for pair in differences(season, parent) for clause in pair if clause]
    is_solved = describes_set_up(season.description) or all(clause.imported for clause in added)
    return (
        is_solved
        and bool(added)
        and all(
            is_of_forecasts(clause) and clause.given.keys().isdisjoint(RETURNS) for clause in added
        )
    )


def _ancestors(season: Scenario, seasons: Sequence[Scenario]) -> Iterator[Scenario]:
    """What it builds on. What lies under a season that was set up counts only if it is run too."""
    is_under = False
    for child, parent in pairwise(season.lineage):
        is_under = is_under or _only_sets_up(child, parent)
        if not is_under or any(map(parent.fishes_like, seasons)):
            yield parent


def _built_on(seasons: Sequence[Scenario]) -> tuple[Scenario, str] | None:
    """The season that most of them are, or extend. Of equals, the nearest."""
    parents = [
        parent
        for season in seasons
        for parent in _ancestors(season, seasons)
        if parent.is_season
        and not (parent.fishes_like(season) or _only_adds_rivers(season, parent))
    ]
    if not parents:
        return None

    def family(parent: Scenario) -> list[Scenario]:
        return [own for own in seasons if any(parent.fishes_like(each) for each in own.lineage)]

    chosen = max(parents, key=lambda parent: len(family(parent)))
    own = family(chosen)
    children = [child for child in own if not child.fishes_like(chosen)]
    why = f"which “{children[0].name}” builds on"
    if len(children) > 1:
        why = f"which {'the others' if own == seasons else f'{len(children)} scenarios'} build on"
    if not chosen.of("population") and all(each.of("population") for each in own):
        rivers = (clause for clause in own[0].clauses if clause.table in RIVER_TABLES)
        chosen = chosen.with_clauses((*chosen.clauses, *rivers), f"{chosen.name}, same rivers")
    if len(years := {each.years for each in own}) == 1:  # like is compared with like
        chosen = chosen.with_clauses(chosen.clauses)
        chosen.years = years.pop()
    return chosen, why


def _base_rules(seasons: Sequence[Scenario]) -> tuple[Scenario, str] | None:
    """An imported season is the option on the table, and no change to the base years' rules."""
    first = seasons[0]
    if is_backward(first):  # other rules would solve to other numbers of fish
        return None
    if any(clause.imported for season in seasons for clause in season.clauses) or any(
        forecasts(season) != forecasts(first) for season in seasons
    ):
        return None
    if (
        len({tuple(c.signature for c in own.clauses if c.table in RIVER_TABLES) for own in seasons})
        > 1
    ):
        return None
    fish = [
        clause
        for clause in first.clauses
        if clause.table in _OF_FISH
        and all(any(clause.signature == c.signature for c in own.clauses) for own in seasons)
    ]
    chosen = first.with_clauses(fish, BASE_RULES if forecasts(first) else "Base rules, same rivers")
    chosen.description, chosen.notes = "", ()
    return chosen, "which has the base years' rules and the same numbers of fish"
