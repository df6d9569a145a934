"""What must be solved before a year is fished: dates and efforts that span periods, and the
starting fish that give a forecast of returns."""

from dataclasses import replace

import numpy as np

from fishsim.model.arrays import Floats, Ints, pick, ratio, totals
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.forecasts import Return
from fishsim.simulation.one_year import OneYear, YearPlan
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.readings import read_controls, read_returns, returned_fish
from fishsim.simulation.solver.complementarity import Iterate, Solver
from fishsim.simulation.solver.newton import Trial
from fishsim.simulation.solver.variables import Allowed, Variables, factor_of, x_of
from fishsim.simulation.stepper import Fish

MOST_ABUNDANCE = 1e6  # times the fish that would give a return with no fishing
NEAR_RETURN = 0.01  # a return missed by less than this share is in reach, unless it is at a bound
RETURN_WEIGHT = 0.01  # a return is a small difference of large numbers, so it is held less finely


class Backward:
    """A return's *scale* is 1 where its fish would just give it, if nobody fished.

    A return has no scale to solve if it is 0, is held, or has no fish that mature.
    """

    def __init__(self, fish: Fish) -> None:
        assert fish.returns and fish.profile is not None
        ages, self.returns, self.given = fish.model.population.ages, fish.returns, fish
        alive = totals(ages.subcohort_cohort, fish.profile.sum(axis=1), len(fish.number))
        unfished = fish.numbers.escaped.sum(axis=0) * alive
        self.wanted = np.array([each.number for each in self.returns.wanted])
        weighted = [each.weights * unfished for each in self.returns.wanted]
        own = np.array([each[self.returns.owner == n].sum() for n, each in enumerate(weighted)])
        self.unit = ratio(self.wanted, own, 1.0)  # what a scale of 1 multiplies the given fish by
        self.solved = np.flatnonzero((own > 0) & (self.wanted > 0))
        self.first = np.clip(1 / self.unit[self.solved], 2.0, 1e3)
        place = np.full(len(self.wanted) + 1, len(self.solved))
        place[self.solved] = np.arange(len(self.solved))
        self.group_place = place[self.returns.owner[ages.group_stage // 2]]

    def fish(self, scales: Floats) -> Fish:
        factors = self.unit.copy()
        factors[self.solved] *= scales
        return replace(self.given, number=self.given.number * self.returns.spread(factors))

    def out_of_reach(self, outcome: Outcome, scales: Floats) -> list[Return]:
        """The returns to hold, given the solver's last trial.

        One that ran to a bound can spoil the others, so those get another try without it.
        """
        miss = np.abs(read_returns(outcome) - self.wanted) / np.maximum(self.wanted, SMALLEST)
        miss[[each.held for each in self.returns.wanted]] = 0.0
        stuck = np.ones(len(miss), dtype=bool)
        stuck[self.solved] = (scales <= 0) | (scales >= 0.99 * MOST_ABUNDANCE)
        if not (stuck := stuck & (miss > 1e-6)).any():
            stuck[miss.argmax()] = miss.max() > NEAR_RETURN
        return [self.returns.wanted[place] for place in np.flatnonzero(stuck)]

    def shares(self, outcome: Outcome) -> Floats:
        """What came back, as a share of what was wanted."""
        return (read_returns(outcome) / np.maximum(self.wanted, 1e-300))[self.solved]

    def next_scales(self, outcome: Outcome, scales: Floats, shares: Floats) -> Floats:
        """One step of Newton's method.

        Added fish return as often as the others do. They also take the place of other fish in
        every quota, and so spare those in proportion to what the quota killed of them.
        """
        deaths = self._deaths(outcome)
        controls, own = outcome.controls, deaths[:, :-1]
        fixed = controls.members[controls.compiled.is_quota & ~controls.closes].any(axis=0)
        lost = ratio(own, own.sum(axis=0)) * np.maximum(scales - shares, 0.0)
        parts = ratio(own, deaths.sum(axis=1)[:, None])
        slopes = lost[fixed].T @ parts[fixed] + np.diag(np.maximum(shares, 0.02 * scales))
        step = np.linalg.solve(slopes + 1e-9 * np.eye(len(scales)), 1 - shares)
        return scales * (1 + np.clip(np.where(shares > 0, step, np.maximum(step, 1)), -0.75, 3.0))

    def _deaths(self, outcome: Outcome) -> Floats:
        """(opening, solved return and then all other fish)"""
        ledger, width = outcome.ledger, len(self.solved) + 1
        layout, deaths = ledger.layout, np.zeros(len(ledger.scale) * width)
        for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True):
            place = block.spread(layout.channels.opening * width)
            place += pick(self.group_place, block.meetings.meeting_group)
            deaths += totals(place, met * block.spread(ledger.dying()), len(deaths))
        return deaths.reshape(-1, width)


def plan_year(one: OneYear, by_events: bool) -> tuple[YearPlan, Outcome | None]:
    """The plan, and the solver's last trial of it. With nothing to solve, nothing is fished.

    A run `by_events` draws its closing quotas down as it goes, and so may need no dates. A return
    that is out of reach keeps its earlier forecast, and the year is solved again.
    """
    compiled = one.controls.compiled
    if not one.fish.returns and (not len(compiled.planned) or (by_events and compiled.drawn_down)):
        return one.no_plan(), None
    while True:
        problem = _Problem(one, compiled.planned)
        plan, outcome, scales = _plan(problem)
        if not (backward := problem.backward):
            return plan, outcome
        forecasts = backward.returns.forecasts
        if not (missed := backward.out_of_reach(outcome, scales)):
            break
        forecasts = forecasts.holding(missed)
        one = one.with_fish(replace(one.fish, number=forecasts.number, returns=forecasts.returns))
    number = backward.fish(scales).number * ~forecasts.traces
    returns = backward.returns.in_whole_fish(returned_fish(outcome))
    plan = plan._replace(fish=replace(one.fish, number=number, returns=returns))
    return plan, None if forecasts.traces.any() else outcome


def _plan(problem: "_Problem") -> tuple[YearPlan, Outcome, Floats]:
    """The plan, the last trial of it, and the scale of each return that was solved for."""
    one = problem.one
    if problem.backward and not len(problem.variables.most):
        plan, scales = one.no_plan(), np.zeros(0)
        return plan, one.with_fish(problem.backward.fish(scales)).model_year(plan.allowed), scales

    problem, state = _without_needless_limits(*_solve(problem))
    if one.controls.compiled.drawn_down:  # events find these dates exactly, and batches must agree
        state = problem.solver.polished(state)
    closing, (_, outcome) = np.full(len(one.controls), np.inf), state.trial.fished
    dates = np.where(state.trial.residual >= -1e-8, problem.variables.dates(state.x), np.inf)
    closing[problem.chosen] = dates[: len(problem.chosen)]
    profile = outcome.ledger.start.profile if one.controls.compiled.steady else None
    plan = YearPlan(state.allowed, closing, state.error * (not state.solved), profile=profile)
    return plan, outcome, factor_of(state.x[len(problem.chosen) :])


def _solve(problem: "_Problem") -> tuple["_Problem", Iterate]:
    state = problem.solver.attempt(problem.first_x())
    # A control with no fish to count, even before any effort is set, leaves effort alone.
    idle = ~(problem.variables.closes | state.trial.cpue.any(axis=1))[: len(problem.chosen)]
    if idle.any():
        problem = _Problem(problem.one, problem.chosen[~idle])
        state = problem.solver.attempt(problem.first_x())
    return problem, problem.solver.solve(state)


def _without_needless_limits(problem: "_Problem", state: Iterate) -> tuple["_Problem", Iterate]:
    """Goals that work against each other can have two solutions, and so can quotas out of reach.

    A closing quota or cut-only goal must not choose between them, if it would be kept anyway. So
    the problem is solved again without those that do not bind, and then without each of the others.
    """
    every, variables, short = problem.chosen, problem.variables, state.trial.residual < -1e-6
    if not (variables.raises & (short | ~variables.is_quota)).any():
        return problem, state
    limits, number = ~variables.raises[: len(every)], problem.one.controls.number
    slack = limits & short[: len(every)]
    tries = [every[slack]] if slack.any() and (~slack).sum() > 1 else []
    if (variables.raises & short).any():
        binding = every[limits & ~slack]
        tries += list(binding[np.argsort(number[binding], kind="stable"), None])
    for needless in tries:
        fewer, other = _solve(_Problem(problem.one, np.setdiff1d(problem.chosen, needless)))
        year, outcome = other.trial.fished
        outcome = year.looking_ahead(outcome, other.allowed)
        dropped = read_controls(outcome, np.setdiff1d(every, fewer.chosen))
        kept = (dropped.residual < -1e-6) | ~(dropped.cpue.any(axis=1) | (dropped.number == 0))
        if other.solved and kept.all():
            problem, state = fewer, other
    return problem, state


class _Problem:
    """The solver's problem: a variable for each `chosen` control, then for each forecast return."""

    def __init__(self, one: OneYear, chosen: Ints) -> None:
        self.one, self.chosen = one, chosen
        controls, compiled = one.controls, one.controls.compiled
        self.backward = Backward(one.fish) if one.fish.returns else None
        self.returns = len(self.backward.first) if self.backward else 0
        self.looks_ahead = len(compiled.spans) > 1 and any(
            compiled.ahead[n] or (n in compiled.goals and compiled.goals[n].adults)
            for n in chosen.tolist()
        )
        self.daily_scale = np.concatenate(controls.daily_scale)
        # Such a quota is filled before it opens, whether or not there are fish to count.
        self.shut = compiled.closes[chosen] & (controls.number[chosen] == 0)

        def padded(column: np.ndarray, value: float = 0) -> np.ndarray:
            more = np.full((self.returns, *column.shape[1:]), value, dtype=column.dtype)
            return np.concatenate([column[chosen], more])

        self.variables = Variables(
            members=padded(compiled.members),
            releases=padded(compiled.releases),
            closes=padded(compiled.closes),
            is_quota=padded(compiled.is_quota),
            most=padded(controls.most_effort, MOST_ABUNDANCE),
            start=compiled.joined("start"),
            end=compiled.joined("end"),
            original=compiled.original,
            own_most=np.append(controls.most_effort, 0.0)[compiled.own_quota],
        )

    @property
    def solver(self) -> Solver:
        return Solver(self.variables, self.fish)

    def first_x(self) -> Floats:
        """No effort where a control is to set it, and no restriction elsewhere."""
        x = np.where(self.variables.raises, 0.0, self.variables.upper)
        x[: len(self.chosen)][self.shut] = 0.0
        if self.backward:
            x[len(self.chosen) :] = x_of(self.backward.first)
        return x

    def fish(self, allowed: Allowed, x: Floats) -> Trial:
        one, scales = self.one, factor_of(x[len(self.chosen) :])
        if self.backward:
            one = one.with_fish(self.backward.fish(scales))
        outcome = one.model_year(allowed)
        if self.looks_ahead:
            outcome = one.looking_ahead(outcome, allowed)
        factor = allowed.factor
        factor[: len(outcome.factor)] = outcome.factor
        if outcome.ahead:
            factor[len(outcome.factor) :] = outcome.ahead[1].factor

        read = read_controls(outcome, self.chosen)
        cpue, required = read.cpue * self.daily_scale, read.required
        residual, size = np.where(self.shut, 1.0, read.residual), read.outcome / read.denominator
        if self.backward:
            share = self.backward.shares(outcome)
            cpue = np.concatenate([cpue, np.zeros((len(share), cpue.shape[1]))])
            required = np.append(required, self.backward.next_scales(outcome, scales, share))
            residual = np.append(residual, (share - 1) * RETURN_WEIGHT)
            size = np.append(size, share)
        return Trial(factor, cpue, required, residual, size, (one, outcome))
