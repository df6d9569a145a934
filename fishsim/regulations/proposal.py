"""A search's answer as a rule file: the rules that it builds on, and its few changes."""

import contextlib
import os
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fishsim.errors import InputError
from fishsim.regulations import Scenario
from fishsim.regulations.clauses import CHANGES, OBJECTIVES, Clause, picks
from fishsim.regulations.scenario import read_in_order


@dataclass(frozen=True, eq=False)
class Proposal:
    base: Scenario
    changes: str  # the text of the rule file, less its `extends`
    scenario: Scenario  # that text, read back on top of `base`

    def text(self, path: Path) -> str:
        """For a file at `path`. It holds all of the base's rules if there is no file to extend."""
        if not (self.base.clauses or self.base.judged_by or self.base.years):
            return self.changes
        files = [each.path for each in reversed(self.base.lineage) if each.path]
        for sources in (
            (files[-1:], files) if self.base.path and path.resolve() not in files else ()
        ):
            with contextlib.suppress(InputError):
                if (read := read_in_order(sources)) and read.fishes_like(self.base):
                    return _extends_line(sources, path.resolve().parent) + self.changes
        return self.scenario.to_toml()


def _extends_line(sources: list[Path], folder: Path) -> str:
    import tomli_w

    with contextlib.suppress(ValueError):  # on Windows, they may be on different drives
        sources = [Path(os.path.relpath(source, folder)) for source in sources]
    names = [source.as_posix() for source in sources]
    return tomli_w.dumps({"extends": names if len(names) > 1 else names[0]})


def propose(found: Scenario, reference: Scenario, objectives: Sequence[Clause]) -> Proposal:
    """`found` as changes to the reference, or if it is not built on that, to its own parent."""
    parent, *earlier = found.lineage[1:]
    bases = [each for each in (parent, *earlier) if each.fishes_like(reference)][:1]
    for base in (*bases, parent):
        wanted = {c.signature: c for c in (*parent.judged_by, *objectives)}
        known = {c.signature for c in base.judged_by}
        judged = [clause for key, clause in wanted.items() if key not in known]
        with contextlib.suppress(InputError):
            short = _read_back(found, base, [*_changes(found, base), *judged])
            if _meaning(short.scenario) == _meaning(found):
                return short
    # A short form would replace or scale other quotas.
    return _read_back(found, parent, [*_own(found, parent), *objectives])


def _own(found: Scenario, base: Scenario) -> list[Clause]:
    """The tables that `found` adds to `base`. An amendment is given as it was written."""
    inherited = set(map(id, base.clauses))
    own = (clause.origin or clause for clause in found.clauses if id(clause) not in inherited)
    return list({id(clause): clause for clause in own}.values())


def _is_neutral(clause: Clause) -> bool:
    changes = {(key, clause[key]) for key in (*CHANGES, "quota_scale") if key in clause}
    return clause.table == "rule" and changes <= {("effort", 1), ("quota_scale", 1)}


def _meaning(scenario: Scenario) -> list[tuple[str, int]]:
    """Its tables in any order, but each quota with the count of later rules that may scale it."""
    meaning, scalers = [], 0
    for clause in reversed(scenario.clauses):
        if not _is_neutral(clause):
            scalers += "quota_scale" in clause
            meaning.append((clause.signature, scalers * (clause.table == "quota")))
    return sorted(meaning)


def _changes(found: Scenario, base: Scenario) -> Iterator[Clause]:
    """What `found` adds. A named quota or river fishery needs only its name and what is new."""
    scales = any("quota_scale" in clause for clause in found.clauses)
    named = {
        old.identity[0]: old
        for old in base.clauses
        if old.table in ("quota", "river_fishery") and old.identity[0] and "years" not in old
    }
    unchanged = set() if scales else {quota.signature for quota in base.of("quota")}
    for clause in _own(found, base):
        if clause.signature in unchanged or _is_neutral(clause):
            continue
        keys = {key: value for key, value in clause.given.items() if key != "imported"}
        if old := named.get(clause.identity[0]):
            kept = {"name", "number"} if scales else {"name"}
            short = {key: v for key, v in keys.items() if key in kept or old.get(key) != v}
            if clause.by_name or keys.keys() >= old.given.keys() - {"imported"}:
                keys = short if short.keys().isdisjoint(picks(clause.table)) else keys
        if keys.keys() != {"name"}:
            yield Clause(clause.table, clause.place, keys)


def _read_back(found: Scenario, base: Scenario, clauses: Sequence[Clause]) -> Proposal:
    own = found.with_clauses(clause for clause in clauses if clause.table not in OBJECTIVES)
    own.judged_by = tuple(clause for clause in clauses if clause.table in OBJECTIVES)
    own.years = None if found.years == base.years else found.years
    text = own.to_toml()
    return Proposal(base, text, Scenario(extends=base, **tomllib.loads(text)))
