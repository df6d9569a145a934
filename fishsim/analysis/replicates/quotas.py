"""Quotas in replicates: how often each is not reached, and what is assumed of their managers."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from fishsim.analysis.batches.measures import Measures
from fishsim.analysis.replicates.variation import Variation
from fishsim.model.arrays import Floats
from fishsim.model.layout import Model
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.notes import Note, Remedy, by_option
from fishsim.regulations import Scenario
from fishsim.regulations.clauses import FOR_STOCKS
from fishsim.results.runs import Run
from fishsim.results.schedule_tables import limit_name
from fishsim.simulation.outcome import Outcome

COLUMNS = (
    "scenario",
    "year",
    "name",
    "number",
    "chance_not_reached",
    "mean",
    "low",
    "median",
    "high",
)


def quota_names(outcome: Outcome) -> list[tuple[str, float]]:
    """Each quota's name and number, in the order of `quotas_taken`."""
    controls, rivers = outcome.controls, outcome.rivers
    found = [
        (limit_name(clause) + ", next year" * bool(ahead and "next_year" not in clause), number)
        for clause, number, ahead in zip(
            controls.clauses, controls.number, controls.compiled.ahead, strict=True
        )
        if clause.table == "quota"
    ]
    if rivers:
        in_fish = np.flatnonzero(rivers.given != RIVER_AMOUNTS.index("rate"))
        found += [(rivers.fisheries[n], rivers.amount[n]) for n in in_fish]
    return found


def quota_table(
    runs: Sequence[Run], drawn: Sequence[Measures], quantiles: Callable[[Floats], dict[str, Floats]]
) -> pd.DataFrame:
    parts = []
    for run, measures in zip(runs, drawn, strict=True):
        for place, outcome in enumerate(run.outcomes):
            if not (quotas := quota_names(outcome)):
                continue
            taken, short = (
                measures.by_quota(n)[:, place, : len(quotas)] for n in ("taken", "short")
            )
            ran = ~np.isnan(taken[:, 0])
            figures = {
                "chance_not_reached": short[ran].mean(axis=0),
                "mean": taken[ran].mean(axis=0),
            }
            rows = pd.DataFrame(quotas, columns=["name", "number"])
            parts.append(
                rows.assign(
                    scenario=run.scenario.name, year=outcome.year, **figures, **quantiles(taken)
                )
            )
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table.reindex(columns=COLUMNS).astype({"year": "Int64"})


def management_notes(
    variation: Variation, scenarios: Sequence[Scenario], model: Model
) -> Iterator[Note]:
    def has(*tables: str) -> bool:
        return any(scenario.of(table) for scenario in scenarios for table in tables)

    if has("quota", "river_fishery"):
        text, advice = (
            "Every quota is taken if the fish allow, even from a run that has failed.",
            Remedy(),
        )
        if variation.effort_cap is not None:
            text = (
                "A quota in a terminal or river fishery takes no more than its planned harvest "
                "rate of a weak run. Any other that sets its effort may raise it to "
                f"{variation.effort_cap:g} times the plan's, give or take the variation in effort."
            )
            advice = by_option(
                "To hit every quota, give {}.", "exact_quotas", keyword="exact_quotas=True"
            )
        yield Note("uncertainty", text, code="quotas-managed", advice=advice)
        if not variation.misses_quotas:
            advice = by_option(
                "To add some, give {}.", "", flag="--cv quota=0.1", keyword='cv={"quota": 0.1}'
            )
            yield Note("uncertainty", "A quota that is reached has no error.", advice=advice)
    if has(*FOR_STOCKS):
        yield Note("uncertainty", "Fisheries managed for a goal or a rate hit it, if they can.")
    if model.population.proportional or has("river_fishery"):
        yield Note(
            "uncertainty",
            "Effort above the plan's meets the fish that are left, so it cannot empty a run: twice "
            "the effort turns a rate of 80% into 96%.",
        )
