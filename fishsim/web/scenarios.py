"""Scenarios as the page holds them: the keys of one rule file, without those that it builds on.

`extends` is then a key of the request's `files`, such as "3fa9/run-194.toml". It is never a path.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from fishsim.errors import InputError
from fishsim.notes import Problem
from fishsim.present.printers.json import Json
from fishsim.regulations import values
from fishsim.regulations.as_typed import tidied
from fishsim.regulations.clauses import EVERY_TABLE, Clause
from fishsim.regulations.scenario import DEEPEST, Scenario, read_clause, scenario_of
from fishsim.simulation.memory import Memory


class RuleFile(NamedTuple):
    scenario: Scenario  # with all that it builds on
    own: tuple[Clause, ...]  # its own tables, as written
    keys: Json  # the same, as the page holds them

    def text(self, objectives: tuple[Clause, ...] = ()) -> str:
        """As a file, with any of these objectives that it does not hold already."""
        import tomli_w

        known = {clause.signature for clause in self.scenario.judged_by}
        alone = self.scenario.with_clauses(self.own)
        alone.judged_by = (
            *(clause for clause in self.own if clause in self.scenario.judged_by),
            *(clause for clause in objectives if clause.signature not in known),
        )
        alone.years = self.keys.get("years")
        top: Json = {key: self.keys[key] for key in ("extends", "imported") if key in self.keys}
        if "extends" in top:
            top["extends"] = file_name(top["extends"])
        return tomli_w.dumps(top) + alone.to_toml()


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def file_key(name: str, keys: Json) -> str:
    return f"{digest(keys)}/{name}"


def file_name(key: str) -> str:
    return key.rpartition("/")[2]


def read_file(
    content: Mapping[str, Any], source: str = "", parent: Scenario | None = None, key: str = ""
) -> RuleFile:
    """`content` has no `extends`. If it has a `parent`, the page knows that as `key`."""
    scenario = scenario_of(content, source, parent)
    given = {values.key_name(name): value for name, value in tidied(content, source)[0].items()}
    own = tuple(
        read_clause(table, raw, f"{source or scenario.name}, {table} {number}", [])
        for table in EVERY_TABLE
        for number, raw in enumerate(values.tables(given.get(table) or []), start=1)
    )
    keys = {
        "name": scenario.name,
        "description": scenario.description,
        "extends": key,
        "imported": bool(given.get("imported")) and values.flag(given["imported"]),
        "years": None if parent and parent.years == scenario.years else scenario.years,
        **{table: [c.to_dict() for c in own if c.table == table] for table in EVERY_TABLE},
    }
    return RuleFile(scenario, own, {name: value for name, value in keys.items() if value})


class Library:
    """The rule files that one request carries. A season's is read once, and then remembered."""

    def __init__(self, files: Mapping[str, Any], memory: Memory[RuleFile]) -> None:
        self._files, self._memory = files, memory

    def read(self, content: Mapping[str, Any], source: str = "") -> RuleFile:
        own = dict(content)
        if not (key := own.pop("extends", "")):
            return read_file(own, source)
        return read_file(own, source, self.file(key).scenario, key)

    def file(self, key: object) -> RuleFile:
        chain = self.chain(key)
        contents = [[each, self._files[each]] for each in chain]
        return self._memory.get(
            digest(contents), lambda: self.read(self._files[chain[0]], file_name(chain[0]))
        )

    def chain(self, key: object) -> list[str]:
        """The key, then that of the file that it builds on, and so on."""
        chain: list[str] = []
        while key:
            if not isinstance(key, str) or not isinstance(self._files.get(key), dict):
                message = (
                    f"It builds on '{file_name(str(key))[:80]}', which the page does not hold."
                )
                raise InputError(Problem(message, "Load that file."))
            if key in chain or len(chain) > DEEPEST:
                raise InputError(f"More than {DEEPEST} rule files build on one another.")
            chain.append(key)
            key = self._files[key].get("extends")
        return chain
