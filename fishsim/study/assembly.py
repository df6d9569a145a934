"""From tables read one by one to tables that agree with each other."""

import numpy as np
import pandas as pd

from fishsim.errors import Note, Problem
from fishsim.study import broods, checks, records
from fishsim.study.draft import Readings, cells
from fishsim.study.names import link_names
from fishsim.study.schema import RECORDS, stored_columns
from fishsim.study.settings import Settings
from fishsim.study.ties import check_ties
from fishsim.tables.findings import Findings
from fishsim.tables.parsing import build_frame


def assemble(settings: Settings, tables: Readings) -> dict[str, pd.DataFrame]:
    """The sound rows of each table, normalised. What is wrong goes to the tables' findings."""
    for reading in tables.values():
        checks.check_units(reading, settings)
    link_names(tables)
    checks.check_fisheries(tables["fisheries"])
    taken = checks.species_taken(tables["fisheries"])
    for name in ("seasons", "prices"):
        checks.check_species(tables[name], taken)
    for name in ("fisheries", "seasons"):
        checks.note_shakers(tables[name])
    checks.check_stocks(tables["stocks"])
    if settings.calendar:
        checks.check_periods(tables, settings.calendar)
    checks.settle_shares(tables["substocks"])
    _drop_lost_substocks(tables)
    for name in RECORDS:
        records.resolve_periods(tables[name], settings.calendar)
        records.check_recruitment(tables[name], tables["stocks"])
        if name != "escapement" and len(tables[name].frame):
            records.check_fishing(tables[name], tables, taken)
    if "broods" in tables:
        broods.check_broods(tables)
    else:
        broods.note_unread_broods(tables)
    check_ties(tables, settings.calendar)

    frames = {}
    for name, reading in tables.items():
        columns = [*(column.name for column in stored_columns(reading.table)), "row"]
        frames[name] = build_frame({key: cells(reading, key)[reading.sound] for key in columns})
        if name in RECORDS and len(frames[name]):
            frames[name] = records.pooled(frames[name], reading.found)
    if "broods" in frames:
        frames["broods"] = broods.every_brood(frames)
    return frames


def gathered(findings: list[Findings]) -> tuple[list[Problem], list[Note]]:
    """All problems, by file and then by row, and all notes."""
    problems = [
        problem
        for found in findings
        for problem in sorted(found.problems, key=lambda problem: problem.row or 0)
    ]
    return problems, [note for found in findings for note in found.notes]


def _drop_lost_substocks(tables: Readings) -> None:
    """Leave no migration row that names a substock whose own row was set aside."""
    substocks, migration = tables["substocks"], tables["migration"]
    if not substocks.sound.all():
        kept = set(substocks.frame.loc[substocks.sound, ["stock", "substock"]].itertuples(False))
        pairs = zip(cells(migration, "stock"), cells(migration, "substock"), strict=True)
        migration.sound &= np.array([not pair[1] or pair in kept for pair in pairs], bool)
