"""A result as the page reads it: plain data, in the study's order of stocks and fisheries."""

import math
from typing import Any

import pandas as pd

from fishsim.errors import Note
from fishsim.results.result import Result

SHOWN = {
    "stocks": "stock escapement escapement_goal goal_met exploitation_rate",
    "fisheries": "fishery catch value induced_deaths",
    "limits": "kind name counts number outcome status closing_date effort_factor",
    "seasons": "fishery species first_day days_planned days_fished effort min_length retain "
    "borrowed_rates",
}


def answer(result: Result) -> dict[str, Any]:
    """The last scenario of a result: its rule-file keys, changes in words, notes and years."""
    scenario = result.scenarios[-1]
    years: list[dict[str, list[Any]]] = [
        {name: [] for name in SHOWN} for _ in range(scenario.years or 1)
    ]
    for name, columns in SHOWN.items():
        for row in _rows(getattr(result, name), scenario.name, f"year {columns}"):
            years[(row.pop("year") or 1) - 1][name].append(row)
    changes = _rows(result.changes, scenario.name, "applies_to change")
    counted: dict[str, int] = {}
    for change, clause in zip(changes, scenario.clauses, strict=True):
        counted[clause.table] = counted.get(clause.table, -1) + 1
        change.update(table=clause.table, index=counted[clause.table])
    notes = _rows(result.notes, scenario.name, "topic message fish")
    return {
        "scenario": scenario.to_dict(),
        "changes": changes,
        "notes": [spelled(Note(**note)) for note in notes],
        "years": years,
    }


def spelled(note: Note) -> dict[str, str]:
    return {"topic": note.topic, "text": str(note)}


def _rows(table: pd.DataFrame, scenario: str, columns: str) -> list[dict[str, Any]]:
    names = columns.split()
    own = (table["scenario"] == scenario).to_numpy()
    cells = [table[name].to_numpy(dtype=object)[own].tolist() for name in names]
    return [dict(zip(names, map(_plain, row), strict=True)) for row in zip(*cells, strict=True)]


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    blank = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if blank else value
