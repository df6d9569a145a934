"""Cut each fishery in turn, and see what is given up and what each stock and objective gains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.analysis.batches.batch import Batch
from fishsim.analysis.batches.jobs import Answer, Progress
from fishsim.analysis.batches.measures import Measures, Ruler
from fishsim.analysis.plans.plan import check_calibration, read_options
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.model.arrays import Floats, ratio
from fishsim.notes import Note, Problem, in_study
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import Clause
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.scenario import (
    BASELINE,
    Rules,
    flatten_scenarios,
    read_objectives,
    roster_of,
)
from fishsim.results.forecast_notes import recruit_notes
from fishsim.results.new_season import solved_forecasts
from fishsim.results.objectives import Objective, held_to
from fishsim.results.river_cautions import without_rivers
from fishsim.results.stated import make_objectives
from fishsim.results.units import next_span

CUT = 0.01
NOISE = 1e-7  # a smaller change, as a share of the whole, is rounding
GROUPINGS = ("fishery", "group", "gear", "sector", "area", "region")


@dataclass(frozen=True, eq=False)
class _Cut:
    """A job whose items are each the name of what to cut, or blank for no cut."""

    base: Scenario
    ruler: Ruler
    by: str
    cut: float
    limits: dict[str, list[int]]  # the places of the quotas and harvest rates on that name alone

    def __call__(self, calibration: Calibration, names: Sequence[str]) -> list[Answer]:
        scenarios = [self._scenario(name) for name in names]
        return calibration.simulator.run_many(
            scenarios, lambda years: self.ruler.rows_of(years).mean(axis=-2)
        )

    def block_size(self, calibration: Calibration) -> int:
        return calibration.simulator.block_size(self._scenario(""))

    @cached_property
    def _rules(self) -> list[tuple[str, Clause]]:
        """An effort of 1 for every name. So all the cuts have one shape, and are run together."""
        labels, rivers = self.ruler.model.fleet.labels[self.by], self.ruler.rivers
        selectors = [(name, self.by, name) for name in dict.fromkeys(labels)]
        pairs = zip(rivers.labels[self.by], rivers.fisheries, strict=True)
        selectors += [(name, "fishery", fishery) for name, fishery in pairs]
        return [
            (name, Clause("rule", "", {key: (value,), "effort": 1.0}))
            for name, key, value in selectors
            if name
        ]

    def _scenario(self, name: str) -> Scenario:
        clauses, left = list(self.base.clauses), 1 - self.cut
        for place in self.limits.get(name, ()):
            clauses[place] = _lowered(clauses[place], left)
        clauses += [rule.changed(effort=left) if own == name else rule for own, rule in self._rules]
        return self.base.with_clauses(clauses)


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
    escapement_word: str
    before: Measures
    after: Measures  # (cut, ...)
    complete: bool
    notes: tuple[Note, ...]
    assumptions: tuple[Note, ...] = ()  # the calibration's

    @cached_property
    def forgone(self) -> dict[str, Floats]:
        """(cut,) each one's whole catch and value, what it gives up, and what all give up.

        What is given up counts the look-ahead too.
        """
        forgone, sides = {}, (self.before, self.after)
        own = self.names[:, None] == self.before.ruler.labels(self.by)
        for amount in ("catch", "value"):
            was, now = (m.whole(amount) + m.by_target(f"next_{amount}") for m in sides)
            forgone[amount] = (self.before.whole(amount) * own).sum(axis=1)
            had = (was * own).sum(axis=1)
            forgone[f"{amount}_forgone"] = _change(had, (now * own).sum(axis=1), self.cut)
            forgone[f"net_{amount}_forgone"] = _change(was.sum(), now.sum(axis=1), 0)
        return forgone

    @cached_property
    def later(self) -> dict[str, Floats]:
        """(cut,) each one's catch in the look-ahead, and the part of `catch_forgone` from it."""
        own = self.names[:, None] == self.before.ruler.labels(self.by)
        was, now = (
            (m.by_target("next_catch") * own).sum(axis=1) for m in (self.before, self.after)
        )
        return {"next_catch": was, "next_catch_forgone": _change(was, now, self.cut)}

    def gains(self, kind: str) -> tuple[Floats, Floats]:
        """(cut, stock or population) the spawners gained, and the fall in the rate."""
        (was, rate_was), (now, rate_now) = (
            _fish_and_rate(m, kind) for m in (self.before, self.after)
        )
        return _change(now, was, self.cut * 1e-2), _change(rate_was, rate_now, self.cut * 1e-2)

    def objective_gained(self, place: int) -> Floats:
        """(cut,) how far the outcome moves the way that the objective wants."""
        was, now = (each.objective(place)[0] for each in (self.before, self.after))
        ends = (now, was) if self.objectives[place].at_least else (was, now)
        return _change(*ends, self.cut * 1e-2)


def _fish_and_rate(measures: Measures, kind: str) -> tuple[Floats, Floats]:
    if kind == "stock":
        return measures.by_stock("escapement"), measures.by_stock("management_rate")
    return measures.by_population("spawners"), measures.by_population("rate")


def _change(larger: Floats, smaller: Floats, cut: float) -> Floats:
    change = larger - smaller
    return np.where(np.abs(change) > NOISE * cut * larger, change, 0.0)


def starting_point(scenario: Scenario | None) -> Scenario:
    (base,) = flatten_scenarios([scenario or Scenario(BASELINE)])
    return base


def _with_fish_solved(calibration: Calibration, base: Scenario) -> Scenario:
    """Forecasts of returns become fish at sea. Solving again after a cut would undo the cut."""
    if not calibration.simulator.returns_of(base):
        return base
    fixed = solved_forecasts(calibration.simulator.run_fast(base)[0])
    return base.with_clauses((*base.clauses, *fixed))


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
    simulator, model, rivers = calibration.simulator, calibration.fitted.model, roster_of([base])
    labels = np.array(model.fleet.labels[by], dtype=object)
    names = [name for name in dict.fromkeys([*labels, *rivers.labels[by]]) if name]
    if not names:
        raise InputError(Problem(f"No fishery of the study has a {by}.", "Go by fishery."))
    clauses = built_on(base.judged_by, read_objectives(objectives, base.judged_by))
    judged_by = make_objectives(simulator, clauses, rivers)
    if any(each.is_held for each in judged_by):
        judged_by = held_to(judged_by, simulator.run_fast(base))
    ruler = Ruler(model, rivers, judged_by)
    limits: dict[str, list[int]] = {}
    for place, clause in enumerate(base.clauses):
        if clause.table in ("quota", "harvest_rate"):
            covered = set(labels[simulator.rulebook.targets(clause)])
            if len(covered) == 1 and all(covered):
                limits.setdefault(covered.pop(), []).append(place)
    job = _Cut(_with_fish_solved(calibration, base), ruler, by, cut, limits)
    before = Measures(ruler, ruler.measure(calibration, job.base).mean(axis=0))
    with Batch(calibration, job, workers, scheduler) as batch:
        answers = batch.gather(names, "cuts", progress)
    done, after = np.array(names, dtype=object)[answers.places], Measures(ruler, answers.numbers)
    word = simulator.escapement_word(rivers)
    cuts = FisheryCuts(done, by, cut, judged_by, word, before, after, answers.complete, ())
    doubts = [note for note in calibration.assumptions if note.warns]
    if (base.years or 1) > 1:
        years, ages = simulator.run_fast(job.base), model.population.ages
        doubts += recruit_notes(simulator, base, [y.ledger.start.abundance(ages) for y in years])
    notes = (
        *answers.notes,
        *doubts,
        *without_rivers(judged_by),
        *base.notes,
        *_notes(calibration, cuts, base),
    )
    return replace(cuts, notes=notes, assumptions=calibration.assumptions)


_ONLY_MODELLED = Note(
    "impacts",
    "Catch and value count only the study's stocks. A fishery that also takes other stocks gives "
    "up more.",
    advice=in_study("To count them, state its modelled_share."),
)


def _notes(calibration: Calibration, cuts: FisheryCuts, base: Scenario) -> list[Note]:
    by, share = cuts.by, f"{100 * cuts.cut:g}%"
    lines: list[str | Note] = [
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
    if calibration.simulator.returns_of(base):
        lines.append(
            "The fish at sea are solved for once, from the forecast returns, before any cut."
        )
    if (cuts.before.model.fleet.modelled_share < 1).any():
        lines.append(
            "The catch and value given up are the whole fishery's, including fish of stocks that "
            "are not in the study."
        )
    else:
        lines.append(_ONLY_MODELLED)
    if base.years:
        span = "that one year" if base.years == 1 else f"the mean of the {base.years} years"
        lines.append(f"Spawners are those of {span}. Young fish that return later are not counted.")
    if cuts.later["next_catch"].any():
        lines.append(
            f"Each cut also holds {next_span(cuts.before.model)}, which the management rate "
            "counts. So does the catch given up."
        )
    if cuts.escapement_word != "spawners":
        lines.append(
            "A stock's spawners and rate are those of its run to the river. Only a population's "
            "count the river fisheries."
        )
    if len(blank := cuts.names[cuts.forgone["catch_forgone"] <= 0]):
        lines.append(f"A cut takes no landed catch from {listing(blank, 3)}, so there is no ratio.")
    return [Note("impacts", line) if isinstance(line, str) else line for line in lines]


@dataclass(frozen=True, eq=False, repr=False)
class Impacts(AnalysisResult):
    """Made by `impacts`. The first column of each table is named by `by`."""

    _SAVED: ClassVar = {
        "table": "impacts",
        "objectives": "objective_impacts",
        "populations": "population_impacts",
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
    def populations(self) -> pd.DataFrame:
        """One row a fishery and population, with the columns of `table`."""
        return _gains(self.cuts, "population", "rate")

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
    table = _gains(cuts, "stock", "management_rate")
    return Impacts(table, by, cut, cuts.complete, cuts.notes, _of_objectives(cuts), cuts)


def _per(cuts: FisheryCuts, name: str, gained: Floats) -> dict[str, Floats]:
    """(cut, ...) what is gained for each fish and each dollar given up."""
    return {
        f"{name}_per_{unit}": ratio(gained, np.maximum(cuts.forgone[key], 0)[:, None], np.nan)
        for unit, key in (("fish", "catch_forgone"), ("dollar", "value_forgone"))
    }


def _gains(cuts: FisheryCuts, kind: str, rate: str) -> pd.DataFrame:
    """For each cut and each stock, or each population. `rate` names the column of its rate."""
    gained, lowered = cuts.gains(kind)
    columns = {
        cuts.by: cuts.names[:, None],
        kind: np.array(cuts.before.ruler.names[kind], dtype=object),
        **_per(cuts, "spawners", gained),
        "spawners_gained": gained,
        **{name: column[:, None] for name, column in cuts.forgone.items()},
        rate: _fish_and_rate(cuts.before, kind)[1],
        "rate_lowered": lowered,
        **_per(cuts, "rate", lowered),
        **{name: column[:, None] for name, column in cuts.later.items()},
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
        "limit": np.array(
            [each.stated(own) for each, own in zip(cuts.objectives, limit, strict=True)], float
        ),
        "outcome": outcome,
        "gained": gained,
        **_per(cuts, "gained", gained),
        **{name: column[:, None] for name, column in (cuts.forgone | cuts.later).items()},
        "without_rivers": np.array([each.without_rivers for each in cuts.objectives], dtype=bool),
    }
    return pd.DataFrame(
        {
            name: np.broadcast_to(column, gained.shape).flatten("F")
            for name, column in columns.items()
        }
    )
