"""The tables of a workbook. Those also written as CSV keep their names and columns."""

from collections.abc import Sequence

import pandas as pd

from fishsim.calibrated import Calibration
from fishsim.errors import Note
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.reports.comparison import Comparison
from fishsim.reports.record import checksums
from fishsim.results import Result
from fishsim.results.result import SAVED
from fishsim.study import Study
from fishsim.version import __version__


def result_sheets(result: Result, *, events: bool = False) -> dict[str, pd.DataFrame]:
    names = (*SAVED, *["events"] * events, "changes")
    return {
        "decision": _decision(Comparison(result)),
        **{name: getattr(result, name) for name in names},
        "assumptions": _assumptions(result.assumptions),
        "about": _about(result.study, result.scenarios),
    }


def calibration_sheets(calibration: Calibration) -> dict[str, pd.DataFrame]:
    names = "stocks", "cohorts", "replay", "rates", "sizes"
    return {
        **{name: getattr(calibration, name) for name in names},
        "assumptions": _assumptions(calibration.assumptions),
        "about": _about(calibration.study),
    }


def _decision(comparison: Comparison) -> pd.DataFrame:
    """Every stock's spawners and every fishery's catch, with the scenarios side by side."""
    measures = {"spawners": comparison.escapement}
    for name, column in (("catch",) * 2, ("value",) * 2, ("incidental deaths", "induced_deaths")):
        if (wide := comparison.fisheries(column)).any(axis=None):
            measures[name] = wide
    wide = pd.concat(measures)
    keys = wide.index.to_frame(index=False, name=["measure", "name"])
    wide = wide.reset_index(drop=True)
    columns = [keys["measure"], keys["name"]]
    goal = keys["name"].map(comparison.goals).where(keys["measure"] == "spawners")
    if has_goals := goal.notna().any():
        columns.append(goal.rename("goal"))
    columns += [wide[name].rename(comparison.titled(name)) for name in comparison.names]
    for name in comparison.names if has_goals else ():
        status = keys["name"].map(comparison.misses[name] > 0).map({True: "missed", False: "met"})
        columns.append(status.where(goal.notna()).rename(f"Goal: {comparison.label(name)}"))
    for name in comparison.others:
        columns.append((wide[name] - wide[BASELINE]).round(9).rename(f"Change: {name}"))
    return pd.concat(columns, axis=1)


def _assumptions(notes: Sequence[Note]) -> pd.DataFrame:
    rows = [(note.topic, note.message, note.fish) for note in notes]
    return pd.DataFrame(rows, columns=["topic", "message", "fish"]).astype({"fish": float})


def _about(study: Study, scenarios: Sequence[Scenario] = ()) -> pd.DataFrame:
    rows = [
        ("Study", study.name),
        ("Description", study.description),
        ("Made by", f"fishsim {__version__}"),
        ("Numbers", "Fish a year. Cells show rounded numbers and hold exact ones."),
        ("Lengths", f"{study.length_unit}, {study.length_type} length"),
        ("Weights", study.weight_unit),
        ("Value", "In the currency of the study's prices"),
        *((f"Scenario: {s.name}", s.description) for s in scenarios),
        *((f"Period {n + 1}", study.calendar.spell_period(n)) for n in range(len(study.calendar))),
        *((f"SHA-256 of {name}", checksum) for name, checksum in checksums(study, scenarios)),
    ]
    return pd.DataFrame([row for row in rows if row[1]], columns=["item", "text"])
