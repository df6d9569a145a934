"""Find the least change, or the most value or catch, that meets the objectives."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fishsim.analysis.batches.batch import Batch, stopped
from fishsim.analysis.batches.cluster import ClusterError
from fishsim.analysis.batches.jobs import BatchJob, Progress
from fishsim.analysis.plans.levers import EXAMPLE
from fishsim.analysis.plans.plan import Source, check_calibration, read_plan
from fishsim.analysis.plans.space import Space
from fishsim.analysis.replicates.history import HistorySource
from fishsim.analysis.replicates.quotas import management_notes
from fishsim.analysis.replicates.settings import read_variation
from fishsim.analysis.replicates.variation import Luck
from fishsim.analysis.search import chances, local_search, solution
from fishsim.analysis.search.chances import Chances
from fishsim.analysis.search.least_change import LeastChange
from fishsim.analysis.search.optimum import Optimum, checked
from fishsim.analysis.search.question import (
    CHANGE,
    VARIATION_KEYS,
    SearchQuestion,
    offered,
    read_question,
)
from fishsim.analysis.search.solution import Found, InfeasibleError, find_conflicts
from fishsim.analysis.search.trials import ROUNDING, Trials
from fishsim.calibrated import Calibration
from fishsim.formats import count, listing
from fishsim.model.arrays import Flags, Floats, totals
from fishsim.notes import Note, Remedy, remedy, warning
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import Rules

Selectors = Mapping[str, Any] | Sequence[Mapping[str, Any]]


def optimize(
    calibration: Calibration,
    plan: Source | Scenario = None,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Selectors | None = None,
    hold: Selectors | None = None,
    tie: str | Sequence[str] | Selectors | None = None,
    cuts_only: bool | None = None,
    no_worse: bool | None = None,
    chance: float | None = None,
    cv: Mapping[str, float] | None = None,
    history: HistorySource | None = None,
    against: Rules | None = None,
    objectives: Rules | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Return the Optimum: the least change, or the most value or catch, that meets the objectives.

    >>> optimize(calibration, season, minimize="change", hold={"region": "Canada"})

    Raises InfeasibleError, which names the conflicts, if no package meets them all.

    - `plan`: that of a sweep, with [[goal]], [[ceiling]] and [[share]] tables. Those of the rule
      files that it extends count too, as do those of `objectives` and the study's own goals. By
      default, each fishery's effort may go from 0 to 1.5 times its base.
    - `maximize`: "value" or "catch". By default the plan's, or else value if the study has prices.
    - `minimize`: "change". Then `plan` may be an ordinary Scenario or rule file, whose own quotas,
      efforts and river fisheries are varied.
    - `vary`, `hold`: selectors for those of its own that may move, and that may not. `tie` has
      selectors, or labels such as "sector", for those that move together. With `cuts_only`, none
      may rise.
    - `no_worse`: hold each objective to what the reference comes to, in place of its limit. With
      `maximize` and `vary` this is a trade, in which those that may move only rise.
    - `chance`: meet each objective that has none of its own with this chance, such as 0.8. `cv` and
      `history` set the variation, as in `uncertainty`.
    - `against`: what changes are measured from. By default, the rules that the plan extends.
    - `calibration`, `workers`, `scheduler`, `progress`: as in `sweep`.
    """
    check_calibration(calibration)
    aims = {"maximize": maximize, "minimize": minimize, "no_worse": no_worse, "chance": chance}
    who = {"vary": vary, "hold": hold, "tie": tie, "cuts_only": cuts_only}
    question = read_question(calibration, plan, against, objectives, aims | who)
    make_batch = partial(Batch, calibration, workers=workers, scheduler=scheduler)
    try:
        return _answer(question, cv or {}, history, make_batch, progress)
    except InfeasibleError as error:
        if not question.only_rises:
            raise
        by_rises = error
    who["cuts_only"] = True  # the offer may take more than it gives, and the others must then pay
    question = read_question(calibration, plan, against, objectives, aims | who)
    message = "The offer misses an objective that no rise can mend, so the fishing is only cut."
    question.notes.append(Note("plan", message))
    try:
        return _answer(question, cv or {}, history, make_batch, progress)
    except InfeasibleError:
        if offered(calibration, question.scoring.space, question.stakes):
            raise by_rises from None  # what stops a rise is what was asked
        raise


def _answer(
    question: SearchQuestion,
    cv: Mapping[str, float],
    history: HistorySource | None,
    make_batch: Callable[[BatchJob], Batch],
    progress: Progress | None,
) -> Optimum:
    odds, notes, complete = _chances(question, cv, history, make_batch), question.notes, True
    with make_batch(question.aimed_at) as batch:
        trials = Trials(question.aimed_at, batch, progress)
        search = _Search(question, trials, odds)
        try:
            found = search.with_chances(odds) if odds else search.once()
            notes += search.notes
        except (KeyboardInterrupt, ClusterError) as stop:
            if (found_so_far := search.so_far()) is None:
                raise
            found, complete = found_so_far, False
            message = f"Stopped after {len(trials):,} runs: this is the best so far. {stop}"
            notes.insert(0, stopped(message.strip()))
    if trials.errors:
        message = (
            f"{len(trials.errors):,} packages could not be run. For example: {trials.errors[0]}"
        )
        notes.append(warning("failed", message))
    change = search.least.size(found.point) if search.least else 0.0
    return checked(question, found, change, odds, complete)


def _chances(
    question: SearchQuestion,
    cv: Mapping[str, float],
    history: HistorySource | None,
    make_batch: Callable[[BatchJob], Batch],
) -> Chances | None:
    calibration, plan, scoring = question.calibration, question.plan, question.scoring
    given = plan.given.get("variation")
    settings = read_plan(plan.folder / given if isinstance(given, str) else given, VARIATION_KEYS)
    if not any(each.chance for each in scoring.required):
        if cv or history is not None or given:
            message = "the variation that was given is not used, since no objective has a chance."
            question.notes.append(warning("chance", message))
        return None
    variation, first = read_variation(settings, calibration, cv, history), scoring.space.first
    replicates, seed = (
        settings.given.get("replicates", chances.REPLICATES),
        settings.given.get("seed", 1),
    )
    luck = Luck.of(calibration, first)
    message = (
        f"The search aimed at the chances on {replicates:,} replicates, and those that are shown "
        f"are of as many fresh ones. The CVs are: {variation.cvs([luck])}."
    )
    told = (
        *variation.notes_for([luck]),
        *management_notes(variation, [first], calibration.fitted.model),
    )
    question.notes.extend(
        [
            Note("search", message),
            *settings.notes,
            *(Note("search", n.text, severity=n.severity) for n in told),
        ]
    )
    return Chances(
        calibration, variation, scoring.required, scoring.space.rivers, replicates, seed, make_batch
    )


class _Search:
    def __init__(self, question: SearchQuestion, trials: Trials, odds: Chances | None) -> None:
        self.question, self.trials, self.notes, self.least = question, trials, list[Note](), None
        self._odds = (lambda point: odds.odds(trials.space.trial(point))) if odds else None
        if question.aim == CHANGE:
            levers = trials.space.levers
            weights = [question.stakes.weight(question.places(n)) for n in range(len(levers))]
            now = np.array([lever.now for lever in levers])
            self.least = LeastChange(trials, np.array(weights), now, question.grids)

    def with_chances(self, odds: Chances) -> Found:
        point = self.trials.space.usual
        odds.settle(self.trials, point, again=True)
        for _ in range(chances.MOST_ROUNDS):
            found = self.once(point)
            if odds.settle(self.trials, point := found.point):
                break
        return found

    def once(self, start: Floats | None = None) -> Found:
        return self._least_change(self.least, start) if self.least else self._most()

    def _or_conflicts(self) -> None:
        trials = self.trials
        if len(trials.errors) == len(trials):
            raise trials.errors[0]
        if trials.best() is None and (conflicts := find_conflicts(trials, self._odds)):
            raise InfeasibleError(conflicts)

    def _most(self) -> Found:
        trials = self.trials
        climbs = local_search.explore(trials, self.question.plan.given.get("starts"))
        if trials.best() is None:
            self._or_conflicts()
            local_search.go_on(trials)  # the look for conflicts found a way in
        found = solution.finish(trials)
        self.notes = [*_idle_levers(trials.space, found.idle), _method(trials, climbs)]
        return found._replace(point=self._within_limits(found.point))

    def _slacks(self, point: Floats) -> Floats:
        """Of a point as its rule file would be written."""
        trials = self.trials
        run = self.question.calibration.simulator.run_fast(trials.space.scenario(point))
        return self.question.aimed_at.figures(run)[1 : 1 + len(trials.owner)] - trials.margins

    def _within_limits(self, point: Floats) -> Floats:
        """Tied quotas are rounded to the nearest fish. If that causes a miss, they give way."""
        space = self.trials.space
        labels = {v.label for v in space.followers if v.follower and v.follower.is_tied}
        tied = np.array([lever.label in labels for lever in space.levers])
        for cut in (0.0, *1e-5 * 2.0 ** np.arange(16)) if labels else ():
            lower = np.maximum(point * (1 - cut * tied), space.low)
            if (self._slacks(lower) >= -ROUNDING).all():
                return lower
        return point

    def _least_change(self, least: LeastChange, start: Floats | None) -> Found:
        trials, space = self.trials, self.trials.space
        if (change := least.find(start)) is None:
            trials.scores(np.array([space.low, space.high]))
            self._or_conflicts()
            change = least.find(trials.best())
            assert change

        size = len(trials.required)
        pressure = totals(trials.owner, -change.line.slopes * change.prices, size)
        prices = totals(trials.owner, least.catch_for_slack(change), size)
        binds = totals(trials.owner, change.prices, size) > 0
        self.notes = [_of_change(least)]
        point = least.rounded(change, self._slacks)
        return Found(point, binds, prices, np.zeros(len(pressure), bool), pressure)

    def so_far(self) -> Found | None:
        """For a search that was stopped."""
        trials = self.trials
        if (best := trials.best()) is None:
            return None
        if self.least:
            points, scores = trials.tried()
            best = min(points[trials.meets(scores)], key=self.least.size)
        binds, idle = trials.least_slack(best) < local_search.TIGHT, np.zeros(len(best), bool)
        return Found(
            best, binds, np.full(len(binds), np.nan), idle, np.zeros((len(best), len(binds)))
        )


def _of_change(least: LeastChange) -> Note:
    return Note(
        "search",
        "Change is the sum, over the levers, of the fish that each lands times the square of its "
        "relative change. So each is cut in proportion to its harm for each fish landed, and "
        "fishing that lands nothing counts the fish that it meets. The search could move "
        f"{count(len(least.now), 'lever')}.",
    )


def _idle_levers(scope: Space, idle: Flags) -> list[Note]:
    if not idle.any():
        return []
    levers = [lever for lever, unused in zip(scope.levers, idle, strict=True) if unused]
    message = (
        f"{count(len(levers), 'lever')} made no difference near this package: "
        f"{listing((lever.label for lever in levers), 3)}."
    )
    advice = Remedy()
    if scope.parent.of("quota") and any(lever.key == "effort" for lever in levers):
        message += " Effort does nothing where a quota sets the catch."
        advice = remedy(f"To vary such quotas, give the plan a [[rule]] with `{EXAMPLE}`.", page="")
    return [Note("search", message, advice=advice)]


def _method(trials: Trials, climbs: int) -> Note:
    if not climbs:
        return Note("search", f"All {len(trials):,} packages were run, so none is better.")
    return Note(
        "search",
        f"This is the best of {len(trials):,} runs, from {count(climbs, 'start')}. "
        "A search can miss a better package.",
        advice=remedy("A larger `starts` in the plan looks harder.", page=""),
    )
