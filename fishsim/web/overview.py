"""What the page is told once: the study's fisheries, base regulations and assumptions."""

import hashlib
import json
from typing import Any

import numpy as np

from fishsim.calibrated import Calibration
from fishsim.model.arrays import totals
from fishsim.model.fleet import LABELS, Setting
from fishsim.web.answers import answer, spelled


def overview(calibration: Calibration) -> dict[str, Any]:
    study, baseline = calibration.study, calibration._simulator.baseline
    population, fleet = baseline.model.population, baseline.model.fleet
    measured = population.sizes.measured[population.ages.stage_stock]
    told = {
        # The browser keeps work under this, so it outlasts a new calibration of the same study.
        "key": _digest([study.name, population.ages.stocks, fleet.fisheries]),
        "name": study.name,
        "length_unit": study.length_unit,
        "length_type": study.length_type,
        "longest": float(population.sizes.mean[:, measured].max(initial=0)),
        "first_date": int(study.calendar.starts[0]),
        "period_edges": study.calendar.edges.tolist(),
        "targets": _targets(calibration),
        "assumptions": [
            spelled(note) for note in dict.fromkeys([*calibration.assumptions, *study.notes])
        ],
        "baseline": answer(calibration.run())["years"][0],
    }
    return told | {"calibration": _digest(told)}


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def _targets(calibration: Calibration) -> list[dict[str, Any]]:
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
