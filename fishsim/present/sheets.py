"""The tables of a workbook. Those also written as CSV keep their names and columns."""

from collections.abc import Sequence

import pandas as pd

from fishsim.calibrated import Calibration
from fishsim.formats import joined, name_key
from fishsim.notes import Note, Screen, note_columns, warnings_first
from fishsim.present.comparison import Comparison
from fishsim.present.decision import reference_words
from fishsim.present.document import notes_by_name
from fishsim.present.limiting import limiting_sheet
from fishsim.present.overview import overview_sheet
from fishsim.present.record import checksums
from fishsim.present.treaty import allocation_sheet
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result
from fishsim.results.result import OF_RIVERS, saved_tables
from fishsim.study import Study
from fishsim.version import __version__


def result_sheets(
    result: Result, comparison: Comparison, screen: Screen, *, events: bool = False
) -> dict[str, pd.DataFrame]:
    words = reference_words(comparison) or comparison.label(comparison.reference)
    reference = "Reference", words if isinstance(words, str) else words.on(screen)
    handouts = {
        "limiting stock": limiting_sheet(comparison),
        "allocation": allocation_sheet(comparison),
    }
    tables = saved_tables(result, screen, events=events)
    return {
        **({"overview": overview_sheet(comparison)} if result.runs.rivers.populations else {}),
        "decision": _decision(result, comparison, screen),
        **{name: sheet for name, sheet in handouts.items() if len(sheet)},
        **({"who uses the rate": _parts(comparison)} if comparison.scorecards else {}),
        **{name: t for name, t in tables.items() if len(t) or name not in OF_RIVERS},
        "changes": comparison.changes,
        "assumptions": _assumptions(comparison.assumptions, screen),
        "about": _about(result.study, result.runs.sources, reference),
    }


def calibration_sheets(calibration: Calibration, screen: Screen) -> dict[str, pd.DataFrame]:
    names = "stocks", "cohorts", "replay", "rates", "sizes"
    return {
        **{name: getattr(calibration, name) for name in names},
        "assumptions": _assumptions(calibration.assumptions, screen),
        "about": _about(calibration.study),
    }


def _decision(result: Result, shown: Comparison, screen: Screen) -> pd.DataFrame:
    """The objectives, each stock's spawners and rate, and each fishery's catch, side by side.

    The baseline keeps the first column, as in the other sheets. Only `shown` are compared.
    """
    comparison = Comparison(result, baseline=True)
    names = sorted(comparison.names, key=lambda name: name != BASELINE)
    escapement, cards = comparison.escapement, comparison.scorecards
    blocks = [
        (
            c.objective.kind,
            pd.DataFrame({n: s.outcome for n, s in c.of.items()}, [c.objective.name]),
        )
        for c in cards
    ]
    blocks += [(comparison.escapement_word, escapement), ("management rate", comparison.rates)]
    measures = {"catch": "catch", f"catch {comparison.next_span}": "next_catch", "value": "value"}
    for name, column in (measures | {"incidental deaths": "induced_deaths"}).items():
        if (wide := comparison.fisheries(column)).any(axis=None):
            blocks.append((name, wide))
    keys = [(measure, name) for measure, wide in blocks for name in wide.index]
    wide = pd.concat([wide for _, wide in blocks], ignore_index=True)
    columns = [pd.DataFrame(keys, columns=["measure", "name"])]
    # The rows that can be met or missed come first: the objectives, then the spawners.
    limits = [card.of[comparison.reference].limit for card in cards]
    goal = pd.Series([*limits, *comparison.goals.reindex(escapement.index)], name="goal")
    misses = pd.DataFrame(
        [*([s.misses for s in card.of.values()] for card in cards), *comparison.misses.to_numpy()],
        columns=comparison.names,
    )
    if has_goals := goal.notna().any():
        columns.append(goal)
    columns += [wide[name].rename(comparison.titled(name)) for name in names]
    for name in names if has_goals else ():
        status = (misses[name] > 0).map({True: "missed", False: "met"})
        of_goals = (
            comparison.goal_standings.get(stock, {}).get(name) for stock in escapement.index
        )
        for row, own in enumerate([*(card.of[name] for card in cards), *of_goals]):
            if own:
                status[row] = status[row] + own.objective.caveat if own.applies else own.verdict
        columns.append(status.where(goal.notna()).rename(f"Goal: {comparison.label(name)}"))
    columns += _changes(comparison, wide, shown.others)
    by_name = notes_by_name(warnings_first([*shown.said, *shown.assumptions]))
    subjects = [
        *(card.objective.about for card in cards),
        *([name] for _, name in keys[len(cards) :]),
    ]
    cited = (
        dict.fromkeys(n for name in own for n in by_name.get(name_key(name), ()))
        for own in subjects
    )
    notes = pd.Series([" ".join(note.on(screen) for note in own) for own in cited], name="Notes")
    if comparison.escapement_word != "spawners":
        is_rate = columns[0]["measure"] == "management rate"
        notes = notes.mask(is_rate, ("Without rivers. " + notes).str.strip())
    return pd.concat(columns + [notes] * bool(notes.any()), axis=1)


def _changes(comparison: Comparison, wide: pd.DataFrame, names: list[str]) -> list[pd.Series]:
    change = comparison.change(wide).round(9)
    columns = [change[name].rename(f"Change: {name}") for name in names]
    if names and comparison.reference != BASELINE:
        bases = joined([*dict.fromkeys(comparison.against[name] for name in names)])
        columns.append(pd.Series(bases, wide.index, name="Changes are from"))
    return columns


def _parts(comparison: Comparison) -> pd.DataFrame:
    """Each fishery's part of each objective's rate, largest first."""
    labels, blocks = comparison.labels, []
    for card in comparison.scorecards:
        parts = card.parts[card.parts.any(axis=1)]
        parts = parts.sort_values(comparison.reference, ascending=False)
        keys = labels.loc[parts.index, ["region", "sector"]].rename_axis("fishery").reset_index()
        keys.insert(0, "name", card.objective.name)
        keys.insert(0, "measure", "part of the rate")
        parts = parts.reset_index(drop=True)
        levels = [parts[name].rename(comparison.titled(name)) for name in comparison.names]
        changes = _changes(comparison, parts, comparison.others)
        blocks.append(pd.concat([keys, *levels, *changes], axis=1))
    return pd.concat(blocks, ignore_index=True)


def _assumptions(notes: Sequence[Note], screen: Screen) -> pd.DataFrame:
    """The warnings first, and the routine ones last."""
    ordered = sorted(notes, key=lambda note: (not note.warns, note.routine))
    columns = note_columns(ordered, screen) | {"routine": [note.routine for note in ordered]}
    return pd.DataFrame(columns)


def _about(
    study: Study, scenarios: Sequence[Scenario] = (), *more: tuple[str, str]
) -> pd.DataFrame:
    rows = [
        ("Study", study.name),
        ("Description", study.description),
        *more,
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
