"""A search's answer: an ordinary run of its rule file, what binds, and who pays."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.plans.plan import planned_objectives
from fishsim.analysis.plans.space import Space
from fishsim.analysis.plans.stakes import Stakes
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.search.chances import Chances
from fishsim.analysis.search.question import CHANGE, SearchQuestion
from fishsim.analysis.search.solution import Found
from fishsim.analysis.search.trials import Scoring
from fishsim.errors import ConvergenceError
from fishsim.formats import amount, chance, differs, joined, listing, stated_percent
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.notes import Note, Screen, by_option, warning, warnings_first
from fishsim.regulations import Scenario
from fishsim.regulations.proposal import Proposal, propose
from fishsim.regulations.scenario import is_listed_as
from fishsim.results import Result
from fishsim.results.objectives import Odds, Standing
from fishsim.results.runs import Run, run_scenario
from fishsim.simulation.outcome import Outcome

RULE_FILE = "best.toml"
FOLLOWS = "follows"  # marks a quota, effort or rate that moves with the lever above it
MOST_ALIKE = 2  # notes of one kind
FAR_CHANCE = 0.04  # from the one that was asked for
MOST_LOSERS = 4  # stocks that a warning names


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(AnalysisResult):
    """Made by `optimize`. Its figures are those of `result`, the ordinary run of `scenario`."""

    _SAVED: ClassVar = {"levers": "levers", "requirements": "requirements", "payers": "payers"}

    scenario: Scenario
    result: Result
    objective: str  # value, catch or change
    best: float
    before: float  # under the reference, which is `result.reference`; a change has 0
    levers: pd.DataFrame  # one row each: the setting found, and its bounds
    requirements: pd.DataFrame  # one row each: its outcome, whether it binds, and at what cost
    payers: pd.DataFrame  # the fish that each fishery gives up for each requirement that binds
    complete: bool
    notes: tuple[Note, ...]
    standings: list[tuple[Standing, Standing]]  # each requirement, before and after
    odds: Odds | None  # on fresh replicates, if any requirement has a chance
    space: Space
    point: Floats
    landed: tuple[float, float]  # the catch or value of `scenario`, and of the reference
    later: tuple[float, float]  # the parts of those that are of the next year
    gained: dict[str, float]  # by each fishery that was let move, in fish, over the rules searched
    at_own_bound: list[str]  # the season's levers that rose as far as the search itself allows
    still_missed: list[Standing]  # the objectives' own limits, where `no_worse` set them aside
    _proposal: Proposal

    def files(self, folder: Path, screen: Screen) -> dict[str, str | bytes]:
        return {RULE_FILE: self._proposal.text(folder / RULE_FILE), **super().files(folder, screen)}


def lever_table(space: Space, point: Floats) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    followers = space.followers
    for lever, at in zip(space.levers, point.tolist(), strict=True):
        bound = {lever.low: "lower", lever.high: "upper"}.get(at, "") * (lever.key != "retain")
        ends = lever.value(lever.low), lever.value(lever.high)
        before = np.nan if lever.now is None else lever.now
        rows.append((lever.label, lever.value(at), *ends, bound, before))
        for other in followers:
            if other.label == lever.label and (own := other.follower):
                numbers = [other.written(position) for position in (at, lever.low, lever.high)]
                if own.key == "rate":  # which its rule multiplies
                    numbers = [min(own.now * factor, 1.0) for factor in numbers]
                if numbers[0] != own.now or not own.is_tied:
                    rows.append((own.label, *numbers, FOLLOWS, own.now))
    return pd.DataFrame(rows, columns=["lever", "setting", "from", "to", "at_bound", "before"])


def _name(standing: Standing) -> str:
    return standing.objective.given_name or str(standing)


def _requirements(
    before: list[Standing], after: list[Standing], found: Found, odds: Odds | None
) -> pd.DataFrame:
    """The cost is what easing a limit by one spawner, or one percentage point, would gain."""
    rows = []
    for place, (was, now) in enumerate(zip(before, after, strict=True)):
        objective = now.objective
        room = {"goal": now.limit, "ceiling": 100 * max(1 - now.limit, 1e-30), "share": 100}
        cost = float(found.prices[place] / room[objective.kind])
        figures = now.limit, was.outcome, now.outcome, bool(found.binds[place]), cost
        chances = objective.chance or np.nan, odds.each[place][1] if odds else np.nan
        rows.append(
            (_name(now), objective.kind, *figures, now.in_force, objective.without_rivers, *chances)
        )
    columns = ["requirement", "kind", "limit", "before", "outcome", "binds", "cost"]
    return pd.DataFrame(
        rows, columns=[*columns, "in_force", "without_rivers", "chance_asked", "chance"]
    )


def _payers(question: SearchQuestion, found: Found, after: list[Standing]) -> pd.DataFrame:
    """A lever's cut is shared among the requirements by how hard each holds it down."""
    pressure = np.maximum(found.pressure, 0.0)
    shares, rows = ratio(pressure, pressure.sum(axis=1, keepdims=True)), []
    for place, lever in enumerate(question.scoring.space.levers):
        if not (shares[place].any() and lever.now):
            continue
        cut = 1 - lever.value(found.point[place]) / lever.now
        for who, fish in question.stakes.by_fishery(question.places(place)).items():
            rows += [
                (n, *who, fish * cut * shares[place, n])
                for n in np.flatnonzero(shares[place] * (cut > 0))
            ]
    keys = ["requirement", "fishery", "sector"]
    table = pd.DataFrame(rows, columns=[*keys, "fish"]).groupby(keys, as_index=False).sum()
    table = table.sort_values(["requirement", "fish"], ascending=[True, False], ignore_index=True)
    return table.assign(requirement=[_name(after[place]) for place in table["requirement"]]).astype(
        {"fish": float}
    )


def _briefly(notes: list[Note]) -> Iterator[Note]:
    """Many levers can each draw the same caution, which the report gives in full."""
    totals, seen = Counter(note.code for note in notes), Counter[str]()
    for note in notes:
        seen[note.code] += 1
        if seen[note.code] <= MOST_ALIKE or totals[note.code] == MOST_ALIKE + 1:
            yield note
        elif seen[note.code] == MOST_ALIKE + 1:
            rest = totals[note.code] - MOST_ALIKE
            yield Note(
                note.topic,
                f"The report has {rest:,} more notes of that kind.",
                severity=note.severity,
            )


def _later(scoring: Scoring, run: Run) -> float:
    return scoring.landed(run.outcomes[-1])[1] / len(run.outcomes)


def _short_of_chances(odds: Odds) -> Iterator[Note]:
    short = [
        f"{each.label} ({chance(got, odds.replicates)}, for {stated_percent(each.chance)})"
        for each, got in odds.each
        if got < each.chance - FAR_CHANCE
    ]
    if short:
        message = f"on fresh replicates, the chance is less than was asked for: {listing(short)}."
        yield warning("chance", message, advice="Ask for a little more, and search again.")


def _over_chances(odds: Odds, binds: Flags) -> Iterator[Note]:
    """One that binds should have the chance asked for, unless its chance moves by jumps."""
    over = [
        f"{each.label} ({chance(got, odds.replicates)}, for {stated_percent(each.chance)})"
        for (each, got), is_binding in zip(odds.each, binds, strict=True)
        if is_binding and each.chance and got > each.chance + FAR_CHANCE + odds.replicates**-0.5
    ]
    if over:
        yield warning(
            "chance",
            f"these bind, yet have a far greater chance than was asked for: {listing(over)}. Many "
            "replicates may lie just inside the limit, as when a quota keeps to its planned rate "
            "of every weak run. A few more fish could then lower the chance sharply.",
            advice="Count only on the chance that you asked for.",
            code="chance-jumps",
        )


def _spawners(run: Run) -> pd.Series:
    """Of each population, and of each stock that has none: the mean of the years."""

    def of(year: Outcome) -> pd.Series:
        fish = pd.Series(year.spawners, index=list(year.model.population.ages.stocks))
        if not year.ascent:
            return fish
        rivers, upriver = year.ascent.rivers, year.ascent.populations["spawners"]
        fish = fish[~np.isin(np.arange(len(fish)), rivers.part_stock)]
        return pd.concat([fish, pd.Series(upriver, index=list(rivers.populations))])

    return pd.concat(map(of, run.outcomes)).groupby(level=0, sort=False).mean()


def _unprotected(run: Run, reference: Run) -> Iterator[Note]:
    """A trade holds only what has an objective, and only the fishing that the objective counts."""
    now, was = _spawners(run).align(_spawners(reference), join="inner")
    lost = (1 - now / was)[(now < was) & (was - now >= 1) & np.vectorize(differs)(now, was)]
    if len(lost):
        worst = lost.sort_values(ascending=False, kind="stable").index
        named = [f"{name} ({amount(was[name])} to {amount(now[name])})" for name in worst]
        yield warning(
            "unprotected",
            f"no objective keeps these from having fewer spawners than in "
            f"“{reference.scenario.name}”. The largest share lost comes first: "
            f"{listing(named, MOST_LOSERS)}.",
            advice="To protect one, give it a goal, and search again.",
        )


def _gained(question: SearchQuestion, run: Run) -> dict[str, float]:
    if not (question.has_own_levers and "vary" in question.plan.given):
        return {}
    was, gained = question.stakes, defaultdict[str, float](float)
    moving = np.any([question.places(n) for n in range(len(question.scoring.space.levers))], axis=0)
    for stakes, sign in ((Stakes(run.outcomes[0], was.rulebook), 1), (was, -1)):
        for (fishery, _), fish in stakes.by_fishery(stakes.landed > 0).items():
            gained[fishery] += sign * fish
    return {name: gained[name] for name in dict.fromkeys(was.labels["fishery"][moving])}


def _across_regions(question: SearchQuestion, moved: Flags) -> Iterator[Note]:
    """No one table sets every fishery of a coast."""
    if not question.has_own_levers or question.plan.given.keys() & {"vary", "hold"}:
        return
    places = [question.places(lever) for lever in np.flatnonzero(moved).tolist()]
    regions = sorted({name for own in places for name in question.stakes.labels["region"][own]})
    if len(regions := list(filter(None, regions))) > 1:
        yield warning(
            "regions",
            f"this moves fisheries of {joined(regions)}, which may not all be yours to set.",
            advice=by_option(
                "To leave some as they are, give {}.",
                "hold",
                flag=f'--hold region="{regions[0]}"',
                keyword=f'hold={{"region": "{regions[0]}"}}',
                page="Pick those that may move, and search again.",
            ),
        )


def checked(
    question: SearchQuestion, found: Found, change: float, chances: Chances | None, complete: bool
) -> Optimum:
    """Run the rule file as it will be read back, and take every figure from that run."""
    calibration, scoring, scope = question.calibration, question.scoring, question.scoring.space
    point, is_change = found.point, question.aim == CHANGE
    moved = point != scope.usual
    if question.has_own_levers:
        scope, point = scope.only(moved), point[moved]
    reference, reason = scope.reference(point)
    proposal = propose(scope.scenario(point), reference, planned_objectives(question.plan))
    scenario, clauses = proposal.scenario, question.judged_by.judged_by
    result = calibration.run(
        [] if is_listed_as(scope.parent, reference) else scope.parent,
        scenario,
        against=scope.parent if reason else reference,
        objectives=question.judged_by if clauses else None,
    )
    if reason:  # a reference that fishsim made adds no rows to the tables
        made = run_scenario(calibration.simulator, reference, clauses, scope.rivers)
        result = Result(replace(result.runs, reference=made, reason=reason))
    runs = result.runs
    was, now = (scoring.figures(run.outcomes) for run in (runs.reference, runs.listed[-1]))
    before, after = scoring.standings(was), scoring.standings(now)
    for each in after:
        if not (each.met or each.objective.chance):
            raise ConvergenceError(
                f"The ordinary run of the best package misses a requirement: {each}, but it is "
                f"{each.spelled}. Tighten that requirement a little, and search again."
            )
    odds = chances.odds(scenario, reference) if chances and complete else None
    notes = [*question.notes, *filter(None, [reason]), *_briefly(runs.own_notes(runs.listed[-1]))]
    notes += _short_of_chances(odds) if odds else ()
    notes += _over_chances(odds, found.binds) if odds else ()
    notes += _across_regions(question, moved)
    if (
        any(each.is_held and each.kind != "share" for each in scoring.required)
        or question.set_aside
    ):
        notes += _unprotected(runs.listed[-1], runs.reference)
    at_bound = [
        lever.label
        for lever, at in zip(scope.levers, point, strict=True)
        if question.has_own_levers and not is_change and at == lever.high
    ]
    own_limits = [each.standing(runs.listed[-1].outcomes) for each in question.set_aside]
    if is_change and not question.has_own_levers:  # only what changed is listed
        scope, point = replace(scope, levers=scope.only(moved).levers), point[moved]
    return Optimum(
        scenario=scenario,
        result=result,
        objective=question.aim,
        best=change if is_change else float(now[0]),
        before=0.0 if is_change else float(was[0]),
        levers=lever_table(scope, point),
        requirements=_requirements(before, after, found, odds),
        payers=_payers(question, found, after),
        complete=complete,
        notes=tuple(warnings_first(notes)),
        standings=list(zip(before, after, strict=True)),
        odds=odds,
        space=scope,
        point=point,
        landed=(float(now[0]), float(was[0])),
        later=(_later(scoring, runs.listed[-1]), _later(scoring, runs.reference)),
        gained=_gained(question, runs.listed[-1]),
        at_own_bound=at_bound,
        still_missed=[each for each in own_limits if each.applies and not each.met],
        _proposal=proposal,
    )
