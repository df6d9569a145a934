"""Which of a scenario's changes make no difference, found by running it without each."""

from collections.abc import Iterable, Sequence

import numpy as np

from fishsim.errors import FishsimError
from fishsim.model.arrays import Floats, totals
from fishsim.regulations.clauses import CHANGES, Clause
from fishsim.regulations.scenario import Scenario
from fishsim.results.reference import Difference, is_backward
from fishsim.results.runs import Run
from fishsim.simulation.compiler import shape_of
from fishsim.simulation.outcome import Outcome

# An answer is wanted at once, so only so many are tried that cannot be fished as one batch.
MOST_ALONE, MOST_BACKWARD = 12, 2
_FACTORS = ("effort", "quota_scale")


def unchanged(
    run: Run,
    reference: Run,
    changes: Sequence[Sequence[Difference]],
    suspect: Sequence[bool],
    in_all: int,
) -> list[bool]:
    """For each change: whether the run without it is known to give the same answer.

    `in_all` counts every difference from the reference. Where one change makes them all, that run
    is the reference. Of several, the `suspect` ones are tried.
    """
    own, other, simulator = run.scenario, reference.scenario, run.simulator
    if own.years == other.years and in_all == len(changes[0]):
        return [_is_same(_answer(run.outcomes), _answer(reference.outcomes))]
    trials = {n: _without(own, other, changes[n]) for n in range(len(changes)) if suspect[n]}
    if not trials:
        return [False] * len(changes)
    if len(trials) > (most := MOST_BACKWARD if is_backward(own) else MOST_ALONE):
        shape = None if simulator.block_size(own) == 1 else shape_of(own)
        for n in [n for n, trial in trials.items() if shape_of(trial) != shape][most:]:
            del trials[n]
    found = dict(zip(trials, simulator.run_many([*trials.values()], _answer), strict=True))
    answer = _answer(run.outcomes)
    return [n in found and _is_same(answer, found[n]) for n in range(len(changes))]


def _without(scenario: Scenario, reference: Scenario, change: Sequence[Difference]) -> Scenario:
    """With the reference's tables in place of the new ones."""
    clauses = list(scenario.clauses)
    for new, old in change:
        assert new
        place = next(n for n, clause in enumerate(clauses) if clause is new)
        if old is None and new.table == "rule" and new.given.keys() & CHANGES <= {"effort"}:
            # Factors of 1 keep its shape, and so it can be fished with the others.
            old = new.changed(**{key: 1.0 for key in _FACTORS if key in new})
        clauses[place : place + 1] = [old] if old else []
        if old and old.table == "quota" and (later := _scalers_after(old, reference)):
            first = next((n for n, c in enumerate(clauses) if c.signature in later), place)
            clauses.insert(min(first, place), clauses.pop(place))
    written = [new.origin for new, _ in change if new and new.origin]
    return scenario.with_clauses(
        c for c in clauses if c.ordinal or not any(c.origin is each for each in written)
    )


def _scalers_after(quota: Clause, scenario: Scenario) -> set[str]:
    place = next(n for n, clause in enumerate(scenario.clauses) if clause is quota)
    return {clause.signature for clause in scenario.clauses[place:] if "quota_scale" in clause}


def _answer(outcomes: Iterable[Outcome]) -> Floats:
    """(..., figure) fish, money and closing days, in every year and its look-ahead."""
    parts = []
    for year in outcomes:
        closing = np.zeros(1) if year.closing is None else year.closing
        period, periods = year.ledger.layout.openings.period, len(year.in_accounting_year[0])
        figures = [
            totals(period, year.opening_removals["catch"], periods),
            *year.removals.values(),
            *year.landings.values(),
            year.ledger.stock_escapement,
            year.deaths(adults=True),
            year.deaths(adults=False),
            np.full(year.runs, closing[np.isfinite(closing)].sum()),
            *([year.ascent.escapement] if year.ascent else []),
        ]
        parts += [each.reshape(*year.runs, -1) for each in figures]
    return np.concatenate(parts, axis=-1)


def _is_same(answer: Floats, other: Floats | FishsimError) -> bool:
    """To the precision with which quotas are met."""
    if isinstance(other, FishsimError) or other.shape != answer.shape:
        return False
    return np.allclose(answer, other, rtol=1e-6, atol=1e-4, equal_nan=True)
