"""How one scenario's rules differ from another's."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fishsim.errors import name_key
from fishsim.regulations.clauses import FISH, SELECTORS, Clause
from fishsim.regulations.describe import describe
from fishsim.regulations.inheritance import replaces
from fishsim.regulations.scenario import Scenario

_SCOPE = {*SELECTORS, *FISH}
_NOUNS = {
    "quota": "quota",
    "escapement_goal": "escapement goal",
    "exploitation_goal": "exploitation goal",
    "harvest_rate": "harvest rate",
}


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
        if scope != old_scope:
            return scope, f"{change} (in place of {old_scope}: {was})"
        return scope, _from_to(self.new, self.old) or f"{change} (was {was})"


def differences(scenario: Scenario, reference: Scenario) -> list[Difference]:
    """The scenario's tables that the reference lacks, in order, then those that it drops."""
    added = _lacking(scenario.clauses, reference.clauses)
    dropped: dict[str, list[Clause]] = {}
    for clause in (gone := _lacking(reference.clauses, scenario.clauses)):
        for key in _keys(clause):
            dropped.setdefault(key, []).append(clause)
    found, paired = [], set()
    for new in added:
        versions = (old for key in _keys(new) for old in dropped.get(key, ()))
        old = next((c for c in versions if id(c) not in paired and _is_version(new, c)), None)
        paired.add(id(old))
        found.append(Difference(new, old))
    return found + [Difference(None, old) for old in gone if id(old) not in paired]


def _lacking(clauses: Sequence[Clause], others: Iterable[Clause]) -> list[Clause]:
    """A factor that stands twice counts twice, so each of `others` cancels only one."""
    left, own = Counter(clause.signature for clause in others), []
    for clause in clauses:
        left[clause.signature] -= 1
        if left[clause.signature] < 0:
            own.append(clause)
    return own


def _keys(clause: Clause) -> list[str]:
    """What its versions share. Rules have no identity: theirs is what they set, and where."""
    if any(clause.identity):
        return [part for part in clause.identity if part]
    where = sorted((key, name_key(str(clause[key]))) for key in clause.given.keys() & _SCOPE)
    return [repr((clause.table, where, sorted(clause.given.keys() - {"imported"})))]


def _is_version(new: Clause, old: Clause) -> bool:
    return not any(new.identity) or replaces(new, old) or new.identity[1] == old.identity[1]


def _from_to(new: Clause, old: Clause) -> str:
    """'quota from 32,500 to 22,500', where one number is all that differs."""
    keys = {key for key in (*new.given, *old.given) if new.get(key) != old.get(key)}
    keys -= {"imported", "name"}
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
