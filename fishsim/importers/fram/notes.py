"""What an import tells its user: what it assumed, and what it left behind."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fishsim.formats import listing
from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.openings import Stratum
from fishsim.importers.fram.run_inputs import SCALER, RunInputs
from fishsim.importers.fram.schema import CHINOOK, COHO, LATER_ADDITIONS
from fishsim.notes import IN_CHANGES, IN_STUDY, About, Note, about, remedy
from fishsim.study import Study
from fishsim.study.study import ADD_RIVERS, NO_RIVERS

NOT_CARRIED = "not carried over"
COMPARE = remedy("Check with `fishsim compare-fram`.", page="")
TULALIP_SWITCH = 0.99
# FRAM marks a run's name when it makes a correction that fishsim always makes.
CORRECTIONS = {
    CHINOOK: (
        "SLC-",
        "size-limit correction",
        "Where a length limit is not the base period's, expect other numbers of sublegal fish.",
    ),
    COHO: (
        "bc-",
        "bias correction for mark-selective fisheries",
        "Unmarked deaths may differ a little from FRAM's.",
    ),
}


def left_behind(text: str, fish: float | None = None, **more: Any) -> Note:
    """Its words say so too, since most screens show a note without its topic."""
    return Note(NOT_CARRIED, f"Not imported: {text}", fish, **more)


def base_notes(year: BaseYear, study: Study) -> Iterator[Note]:
    dims = year.base.dims
    yield left_behind(
        "Terminal-area (TAMM) spreadsheets, with their river fisheries and harvest rates. Terminal "
        "fisheries keep the quotas and scalers that the database holds.",
    )
    if dims.species == CHINOOK:
        message = (
            "Chinook FRAM stops at the river mouth. A stock's escapement is its run to the river, "
            "and its rate leaves out the river fisheries."
        )
        yield Note("rivers", message, code=NO_RIVERS, advice=ADD_RIVERS)
    yield left_behind("FRAM's adult-equivalent factors, reports and stored results.")
    if study.catch_equation == "proportional":
        yield Note("catch equation", "Catch is proportional to effort, as in FRAM.")
    else:
        message = "Catch is exponential in effort, so heavy fisheries will differ from FRAM's."
        yield Note("catch equation", message)
    if dims.species == CHINOOK:
        message = "Each time step starts with a fresh bell curve of lengths, as in FRAM."
        yield Note("lengths", message)
    if dims.later_steps:
        message = (
            f"The management rate is defined as in FRAM. It counts deaths from "
            f"{dims.steps[len(dims.later_steps)]} through the next {dims.steps[0]} (time step "
            f"{listing(dims.later_steps)}), and spawners of age {study.youngest_spawner_age} and "
            f"over. Catch and escapement cover only the first {len(dims.steps)} steps."
        )
        yield Note("management rate", message)
    if any(fishery.group for fishery in dims.fisheries):
        how = "come from its name and its number in FRAM's standard list"
    else:
        how = "come from its name, and its group is blank, as this is not FRAM's standard list"
    message = f"Each fishery's gear, sector and region {how}."
    labels = remedy("Check them in fisheries.csv.", page=f"Check them {IN_STUDY}.")
    yield Note("labels", message, advice=labels)
    if dims.species == COHO:
        message = (
            "A real coho run has been checked against FRAM, but the import of a coho base period "
            "is untried on a real database."
        )
        yield Note("coho", message, advice=COMPARE)
    absent = [table for table in LATER_ADDITIONS if not dims.database.has(table)]
    if dims.species == CHINOOK and absent:
        message = f"With no table {listing(absent)}, those encounter adjustments are taken as 1."
        yield Note("missing table", message)


def run_notes(year: BaseYear, inputs: RunInputs, strata: list[Stratum]) -> Iterator[Note]:
    def where(chosen: Iterable[Stratum]) -> str:
        return listing((f"{stratum.fishery.name} ({stratum.when})" for stratum in chosen), 4)

    def of(chosen: Iterable[Stratum]) -> About:
        return about(fisheries=(stratum.fishery.name for stratum in chosen))

    dims, lead = year.base.dims, f"Run {inputs.run}"
    for why in dict.fromkeys(why for stratum in strata for why, _ in stratum.dropped):
        lost = [(s, fish) for s in strata for reason, fish in s.dropped if reason == why]
        message = f"{lead}: {why}: {where(stratum for stratum, _ in lost)}."
        yield left_behind(
            message,
            sum(fish for _, fish in lost) or None,
            about=of(s for s, _ in lost),
        )
    if slots := [s for s in strata if s.is_fished and s.inputs.largest_size[s.cell]]:
        message = f"{lead}: MaximumSize, which FRAM's equations do not use, in {where(slots)}."
        advice = remedy(
            "To apply it, add max_length to a rule.",
            page=f"To apply it, make a rule that has a Max length, {IN_CHANGES}.",
        )
        yield left_behind(message, about=of(slots), advice=advice)
    if (unborn := inputs.abundance * (year.abundance == 0)).any():
        whose = about(dims.stocks[s] for s in np.flatnonzero(unborn.any(axis=1)))
        names = listing(whose.stocks)
        message = f"{lead}: forecasts of ages that no fish reaches in the base period, for {names}."
        yield left_behind(message, unborn.sum(), about=whose)
    if inputs.spreadsheet:
        message = f"{lead}: its terminal-area spreadsheet, {inputs.spreadsheet}."
        yield left_behind(message)
    if dims.species == CHINOOK and (switched := list(filter(_has_tulalip_switch, strata))):
        message = (
            f"{lead}: the scaler of {TULALIP_SWITCH} in {where(switched)}, which FRAM reads as a "
            "switch that removes the fishery's catch of Tulalip fish. Here it is an ordinary "
            "scaler."
        )
        whom = "for that fishery and those stocks"
        advice = remedy(
            f"To match FRAM, add a rule of effort = 0 {whom}.",
            page=f"To match FRAM, make a rule {whom} with an Effort of 0, {IN_CHANGES}.",
        )
        yield left_behind(message, about=of(switched), advice=advice)
    mark, correction, effect = CORRECTIONS[dims.species]
    if mark.lower() not in inputs.name.lower():
        message = f"{lead}'s name lacks '{mark}', so FRAM ran it without the {correction}. {effect}"
        yield Note("correction", message)


def _has_tulalip_switch(stratum: Stratum) -> bool:
    scalers = [part.amount for part in stratum.parts if part.set_by == SCALER]
    return stratum.fishery.is_tulalip_tribal_net and TULALIP_SWITCH in np.round(scalers, 6)
