"""Cut each fishery in turn, and see what is given up and what each stock and objective gains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.analysis.batches.batch import Batch
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures, measure
from fishsim.analysis.plans.plan import check_calibration, read_options
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.model.arrays import Floats, ratio
from fishsim.notes import Note, Problem
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import RETURNS, Clause
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.scenario import BASELINE, Rules, flatten_scenarios, read_objectives
from fishsim.results.objectives import Objective, make_objectives
from fishsim.results.runs import Run, solved_forecasts
from fishsim.simulation.controls import Factors

CUT = 0.01
NOISE = 1e-7  # a smaller change, as a share of the whole, is rounding
GROUPINGS = ("fishery", "group", "gear", "sector", "area", "region")


@dataclass(frozen=True, eq=False)
class _Cut:
    """A job whose item is the name of what to cut, or blank for no cut."""

    base: Scenario
    objectives: Sequence[Objective]
    by: str
    cut: float
    limits: dict[str, list[int]]  # the places of the quotas and harvest rates on that name alone

    def __call__(self, calibration: Calibration, name: str) -> Floats:
        model, clauses, left = calibration.fitted.model, list(self.base.clauses), 1 - self.cut
        for place in self.limits.get(name, ()):
            clauses[place] = _lowered(clauses[place], left)
        factors, fishery = Factors.none(model, self.base.years), model.fleet.target_fishery
        own = (np.array(model.fleet.labels[self.by]) == name) & bool(name)
        if np.isin(fishery[~own], fishery[own]).any():  # a fishery's species differ in the label
            clauses.append(Clause("rule", "", {self.by: (name,), "effort": left}))
        else:
            factors.effort[:, fishery[own]] = left
        return measure(calibration, self.base.with_clauses(clauses), self.objectives, factors).mean(
            axis=0
        )


def _lowered(limit: Clause, left: float) -> Clause:
    if limit.table == "quota":
        return limit.changed(number=limit["number"] * left)
    steps = tuple(s._replace(rate=s.rate * left) if s.rate else s for s in limit.get("steps", ()))
    return limit.changed(rate=limit["rate"] * left, **({"steps": steps} if steps else {}))


@dataclass(frozen=True, eq=False)
class FisheryCuts:
    """Amounts are means over the scenario's years."""

    names: NDArray[Any]  # (cut,)
    by: str
    cut: float
    objectives: Sequence[Objective]
    before: Measures
    after: Measures  # (cut, ...)
    complete: bool
    notes: tuple[Note, ...]
    assumptions: tuple[Note, ...] = ()  # the calibration's

    @cached_property
    def forgone(self) -> dict[str, Floats]:
        """(cut,) each one's whole catch and value, what it gives up, and what all give up."""
        fleet, forgone = self.before.model.fleet, {}
        own = self.names[:, None] == np.array(fleet.labels[self.by], dtype=object)
        for amount in ("catch", "value"):
            was, now = (
                m.by_target(amount) / fleet.modelled_share for m in (self.before, self.after)
            )
            forgone[amount] = had = (was * own).sum(axis=1)
            forgone[f"{amount}_forgone"] = _change(had, (now * own).sum(axis=1), self.cut)
            forgone[f"net_{amount}_forgone"] = _change(was.sum(), now.sum(axis=1), 0)
        return forgone

    @property
    def spawners_gained(self) -> Floats:
        """(cut, stock)"""
        was, now = (each.by_stock("escapement") for each in (self.before, self.after))
        return _change(now, was, self.cut * 1e-2)

    @property
    def rate_lowered(self) -> Floats:
        """(cut, stock) the fall in the management rate."""
        was, now = (each.by_stock("management_rate") for each in (self.before, self.after))
        return _change(was, now, self.cut * 1e-2)

    def objective_gained(self, place: int) -> Floats:
        """(cut,) how far the outcome moves the way that the objective wants."""
        was, now = (each.objective(place)[0] for each in (self.before, self.after))
        ends = (now, was) if self.objectives[place].at_least else (was, now)
        return _change(*ends, self.cut * 1e-2)


def _change(larger: Floats, smaller: Floats, cut: float) -> Floats:
    change = larger - smaller
    return np.where(np.abs(change) > NOISE * cut * larger, change, 0.0)


def starting_point(scenario: Scenario | None) -> Scenario:
    (base,) = flatten_scenarios([scenario or Scenario(BASELINE)])
    return base


def _with_fish_solved(calibration: Calibration, base: Scenario) -> Scenario:
    """Forecasts of returns become fish at sea. Solving again after a cut would undo the cut."""
    if not _is_backward(base):
        return base
    _, fixed = solved_forecasts([Run(base, calibration.simulator.run_fast(base))])
    return base.with_clauses((*base.clauses, *fixed.clauses))


def _is_backward(base: Scenario) -> bool:
    return any(key in clause for clause in base.of("abundance") for key in RETURNS)


def make_cuts(
    calibration: Calibration,
    base: Scenario,
    by: str = "fishery",
    cut: float = CUT,
    objectives: Rules | None = None,
    *,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> FisheryCuts:
    simulator, model = calibration.simulator, calibration.fitted.model
    labels = np.array(model.fleet.labels[by], dtype=object)
    names = [name for name in dict.fromkeys(labels) if name]
    if not names:
        raise InputError(Problem(f"No fishery of the study has a {by}.", "Go by fishery."))
    judged_by = make_objectives(simulator, built_on(base.judged_by, read_objectives(objectives)))
    limits: dict[str, list[int]] = {}
    for place, clause in enumerate(base.clauses):
        if clause.table in ("quota", "harvest_rate"):
            covered = set(labels[simulator.rulebook.targets(clause)])
            if len(covered) == 1 and all(covered):
                limits.setdefault(covered.pop(), []).append(place)
    job = _Cut(_with_fish_solved(calibration, base), judged_by, by, cut, limits)
    before = Measures(model, job(calibration, ""))
    with Batch(calibration, job, workers, scheduler) as batch:
        answers = batch.gather(names, "cuts", progress)
    done, after = np.array(names, dtype=object)[answers.places], Measures(model, answers.numbers)
    cuts = FisheryCuts(done, by, cut, judged_by, before, after, answers.complete, ())
    notes = (*answers.notes, *base.notes, *_notes(cuts, base))
    return replace(cuts, notes=notes, assumptions=calibration.assumptions)


def _notes(cuts: FisheryCuts, base: Scenario) -> list[Note]:
    by, share = cuts.by, f"{100 * cuts.cut:g}%"
    lines = [
        f"Each {by} in turn has its effort cut by {share}, starting from "
        f"{base.name if base.clauses else 'the baseline'}. The others fish on, and take some of "
        "the fish saved."
    ]
    if base.of("quota") or base.of("harvest_rate"):
        limit = "a quota or harvest rate" if base.of("harvest_rate") else "a quota"
        lines.append(
            f"The rule file's quotas and goals still apply. If a {by} has {limit} of its own, "
            f"that is cut by {share}, since less effort would otherwise land the same catch."
        )
    if base.of("escapement_goal") or base.of("exploitation_goal"):
        lines.append("A fishery that is managed for a goal takes the fish that the others spare.")
    if _is_backward(base):
        lines.append(
            "The fish at sea are solved for once, from the forecast returns, before any cut."
        )
    if (cuts.before.model.fleet.modelled_share < 1).any():
        lines.append(
            "The catch and value given up are the whole fishery's, including fish of stocks that "
            "are not in the study."
        )
    else:
        lines.append(
            "Catch and value count only the study's stocks. A fishery that also takes other stocks "
            "gives up more: state its modelled_share to count them."
        )
    if base.years:
        span = "that one year" if base.years == 1 else f"the mean of the {base.years} years"
        lines.append(f"Spawners are those of {span}. Young fish that return later are not counted.")
    if any(clause.get("next_year") for clause in base.clauses):
        lines.append(
            "Each cut also holds in the part of the next year that the management rate counts. "
            "The catch given up is this year's."
        )
    if len(blank := cuts.names[cuts.forgone["catch_forgone"] <= 0]):
        lines.append(f"A cut takes no landed catch from {listing(blank, 3)}, so there is no ratio.")
    return [Note("impacts", line) for line in lines]


@dataclass(frozen=True, eq=False, repr=False)
class Impacts(AnalysisResult):
    """Made by `impacts`. The first column of each table is named by `by`."""

    _SAVED: ClassVar = {
        "table": "impacts",
        "objectives": "objective_impacts",
        "_per_fish": "per_fish",
        "_per_dollar": "per_dollar",
    }

    table: pd.DataFrame  # one row a fishery and stock
    by: str
    cut: float
    complete: bool
    notes: tuple[Note, ...]
    objectives: pd.DataFrame  # one row an objective and fishery
    cuts: FisheryCuts

    @cached_property
    def per_fish(self) -> pd.DataFrame:
        """Spawners gained for each fish given up: fisheries down, stocks across."""
        return self._matrix("spawners_per_fish")

    @cached_property
    def per_dollar(self) -> pd.DataFrame:
        """Spawners gained for each dollar given up: fisheries down, stocks across."""
        return self._matrix("spawners_per_dollar")

    def _matrix(self, column: str) -> pd.DataFrame:
        down, across = (pd.Index(self.table[key].unique(), name=key) for key in (self.by, "stock"))
        return pd.DataFrame(self.table[column].to_numpy().reshape(len(down), -1), down, across)

    @property
    def _per_fish(self) -> pd.DataFrame:
        return _flat(self.per_fish)

    @property
    def _per_dollar(self) -> pd.DataFrame:
        return _flat(self.per_dollar)


def _flat(matrix: pd.DataFrame) -> pd.DataFrame:
    clash = {name: f"{name} (stock)" for name in matrix.columns if name == matrix.index.name}
    return matrix.rename(columns=clash).rename_axis(columns=None).reset_index()


def impacts(
    calibration: Calibration,
    scenario: Scenario | None = None,
    *,
    by: str = "fishery",
    cut: float = CUT,
    objectives: Rules | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Impacts:
    """Return Impacts: what each stock and objective gains for each fish and dollar given up.

    - `calibration`, `scenario`: the model, and the rules to cut from: by default, the baseline.
    - `by`: cut each "fishery", "group", "gear", "sector", "area" or "region" in turn.
    - `cut`: the fraction by which its effort is lowered. By default 0.01, which is 1%.
    - `objectives`: a Scenario, rule file's path or dict with objectives to add to the scenario's.
    - `workers`, `scheduler`, `progress`: as in `sweep`.
    """
    check_calibration(calibration)
    readers = {
        "by": values.choice(*GROUPINGS),
        "cut": lambda v: values.fraction(values.positive(v)),
    }
    given = read_options({"by": by, "cut": cut}, readers)
    by, cut = given.get("by", "fishery"), given.get("cut", CUT)
    batch: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": progress}
    cuts = make_cuts(calibration, starting_point(scenario), by, cut, objectives, **batch)
    return Impacts(_of_stocks(cuts), by, cut, cuts.complete, cuts.notes, _of_objectives(cuts), cuts)


def _per(cuts: FisheryCuts, name: str, gained: Floats) -> dict[str, Floats]:
    """(cut, ...) what is gained for each fish and each dollar given up."""
    return {
        f"{name}_per_{unit}": ratio(gained, np.maximum(cuts.forgone[key], 0)[:, None], np.nan)
        for unit, key in (("fish", "catch_forgone"), ("dollar", "value_forgone"))
    }


def _of_stocks(cuts: FisheryCuts) -> pd.DataFrame:
    stocks = np.array(cuts.before.stocks, dtype=object)
    gained, lowered = cuts.spawners_gained, cuts.rate_lowered
    columns = {
        cuts.by: cuts.names[:, None],
        "stock": stocks,
        **_per(cuts, "spawners", gained),
        "spawners_gained": gained,
        **{name: column[:, None] for name, column in cuts.forgone.items()},
        "management_rate": cuts.before.by_stock("management_rate"),
        "rate_lowered": lowered,
        **_per(cuts, "rate", lowered),
    }
    return pd.DataFrame({n: np.broadcast_to(c, gained.shape).flatten() for n, c in columns.items()})


def _of_objectives(cuts: FisheryCuts) -> pd.DataFrame:
    places = range(len(cuts.objectives))
    gained = np.reshape([cuts.objective_gained(n) for n in places], (-1, len(cuts.names))).T
    outcome, limit = np.reshape([cuts.before.objective(n) for n in places], (-1, 2)).T
    columns = {
        cuts.by: cuts.names[:, None],
        "name": np.array([each.name for each in cuts.objectives], dtype=object),
        "kind": np.array([each.kind for each in cuts.objectives], dtype=object),
        "limit": limit,
        "outcome": outcome,
        "gained": gained,
        **_per(cuts, "gained", gained),
        **{name: column[:, None] for name, column in cuts.forgone.items()},
    }
    return pd.DataFrame(
        {
            name: np.broadcast_to(column, gained.shape).flatten("F")
            for name, column in columns.items()
        }
    )
