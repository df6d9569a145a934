"""What the page is told once: the study's fisheries, base regulations and assumptions."""

import numpy as np

from fishsim.calibrated import Calibration
from fishsim.model.arrays import totals
from fishsim.model.fleet import LABELS, Setting
from fishsim.regulations.clauses import OBJECTIVES
from fishsim.web.answers import year
from fishsim.web.in_force import month_edges, spans, step_edges
from fishsim.web.scenarios import Json, digest
from fishsim.web.wording import spelled
from fishsim.web.workspace import Opened, Workspace


def overview(workspace: Workspace) -> Json:
    calibration, opened = workspace.calibration, workspace.opened
    study, baseline = calibration.study, calibration._simulator.baseline
    population, fleet, calendar = baseline.model.population, baseline.model.fleet, study.calendar
    measured = population.sizes.measured[population.ages.stage_stock]
    steps, months = step_edges(calendar), month_edges(calendar)
    rate_start = int(calendar.edges[population.accounting_period])
    later = [*(day for day in steps or months if day < rate_start), rate_start]
    told = {
        # The browser keeps work under this, so it outlasts a new calibration of the same study.
        "key": digest([study.name, population.ages.stocks, fleet.fisheries]),
        "name": study.name,
        "description": study.description,
        "length_unit": study.length_unit,
        "length_type": study.length_type,
        "longest": float(population.sizes.mean[:, measured].max(initial=0)),
        "first_date": int(calendar.starts[0]),
        "period_edges": calendar.edges.tolist(),
        "rate_start": rate_start,  # the day on which the management rate starts to count
        "columns": spans(calendar, steps or months) + spans(calendar, later, ahead=True),
        "months": spans(calendar, months),
        "targets": _targets(calibration),
        "assumptions": [
            spelled(note) for note in dict.fromkeys([*calibration.assumptions, *study.notes])
        ],
        "baseline": year(baseline, workspace),
    }
    return told | {"calibration": digest(told), "opened": _opened(opened)}


def _opened(opened: Opened) -> Json:
    told = {
        "library": {key: file.keys for key, file in opened.files.items()},
        "start": opened.start,
        "objectives": {
            table: [clause.to_dict() for clause in opened.objectives if clause.table == table]
            for table in OBJECTIVES
        },
        "notes": [spelled(note) for note in opened.notes],
        "in_page": opened.token,
    }
    is_bare = not (opened.files or opened.objectives or opened.token)
    return told | {"token": "" if is_bare else digest(told)}


def _targets(calibration: Calibration) -> list[Json]:
    """Each fishery and species: its labels, the catch that a quota would count, and its release
    mortalities (None where the study gives none)."""
    baseline = calibration._simulator.baseline
    fleet = baseline.model.fleet
    opened = baseline.ledger.layout.openings.target
    catch = totals(opened, baseline.openings["whole_catch"], len(fleet.target_fishery))
    return [
        {
            **{label: fleet.labels[label][target] for label in LABELS},
            "whole_catch": float(catch[target]),
            "partly_modelled": bool(fleet.modelled_share[target] < 1),
            "release_mortality": [
                rate if rate >= 0 else None for rate in np.unique(rates).tolist()
            ],
        }
        for target, rates in enumerate(fleet.schedule.settings[Setting.RELEASE_MORTALITY])
    ]
