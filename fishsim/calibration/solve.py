"""Repeat the sweeps until the model returns every record."""

from dataclasses import dataclass

import numpy as np

from fishsim.calibration.setup import Setup, record_groups
from fishsim.calibration.sweeps import Round, Sweeps
from fishsim.calibration.unknowns import OWN, may_be_undersize, shaker_periods, thin_records
from fishsim.errors import ConvergenceError
from fishsim.model.acceleration import Anderson
from fishsim.model.arrays import Flags, Floats, Ints, ratio, totals
from fishsim.model.layout import Model
from fishsim.model.lengths import position
from fishsim.model.population import LifeTable
from fishsim.model.rates import Kind, Rates
from fishsim.model.year import profile_above

TOLERANCE = 1e-11  # relative, on every record
GOOD_ENOUGH = 1e-8  # where rounding stops the rounds from doing better
MOST_ROUNDS = 2000
MOST_LEGAL = 0.9  # a record that needs more of the legal fish holds undersize landings
MOST_HAZARD = 40.0  # leaves nothing alive, so a record that needs more cannot be met
REVIEW_EVERY = 25
LEAST_RATE = 1e-200


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    sweeps: Sweeps
    last: Round
    rounds: int


def find_rates(setup: Setup) -> Solution:
    records, population = setup.records, setup.population
    shakers = shaker_periods(setup)
    record, group, presence = record_groups(
        records, population.ages, population.migration, setup.fleet
    )
    least = np.ones(len(records))
    np.minimum.at(least, record, presence)
    most = np.append(MOST_HAZARD / least, np.full(2 * len(shakers.period), np.inf))
    most[: len(records)][records.released] *= 100  # most of the fish met live to be met again

    thin, open_to_review = thin_records(setup), may_be_undersize(setup)
    sweeps = Sweeps(setup, shakers, thin, most)
    changes = np.zeros(len(records), dtype=int)
    rates: Floats = np.zeros(len(most))
    mixer, best, reviewed, waited = Anderson(len(most), 12, 1.0), np.inf, False, 0
    for rounds in range(1, MOST_ROUNDS + 1):
        last = sweeps.round(rates)
        logs = np.log(np.maximum(rates, LEAST_RATE))
        miss = np.abs(np.log(np.maximum(sweeps.solve_for(last.exposure), LEAST_RATE)) - logs)
        error = miss.max(initial=0.0)
        best, waited = (error, 0) if error < best / 2 else (best, waited + 1)
        settled = error < TOLERANCE or (error < GOOD_ENOUGH and waited > 20)
        if settled or rounds % REVIEW_EVERY == 0 or (error < 1e-2 and not reviewed):
            reviewed = True
            exhausted = rates[: len(records)] >= most[: len(records)] * (1 - 1e-9)
            needs_more = records.number > MOST_LEGAL * _legal_fish(sweeps, last, record, group)
            undersize = thin | (open_to_review & (needs_more | exhausted))
            # A record on the line can flip for ever, since the verdict moves the line: keep it.
            undersize |= sweeps.undersize & (changes >= 3)
            flipped = undersize != sweeps.undersize
            if flipped.any():
                changes += flipped
                sweeps = Sweeps(setup, shakers, undersize, most)
                rates = last.improved.copy()
                rates[: len(records)][flipped] = np.minimum(rates[: len(records)][flipped], 0.01)
                mixer.forget()
                best, reviewed = np.inf, False
                continue
            if settled:
                _refuse_unmet(setup, last, exhausted)
                return Solution(_model(sweeps, last), sweeps, last, rounds)
        if error > 1:
            mixer.forget()
        step = mixer.step(logs, np.log(np.maximum(last.improved, LEAST_RATE)))
        rates = np.minimum(np.exp(step), most) * (last.improved > 0)

    _refuse_unmet(setup, last, rates[: len(records)] > most[: len(records)] / 4)
    worst = int(miss[: len(records)].argmax())
    raise ConvergenceError(
        f"The calibration did not settle in {MOST_ROUNDS:,} rounds: it still misses the "
        f"{records.describe(setup.study, worst)} by {miss[worst]:.2g} of their number. Look for "
        "escapement that is missing or far too small for that stock and age."
    )


def _legal_fish(sweeps: Sweeps, last: Round, record: Ints, group: Ints) -> Floats:
    """(record,) the legal fish of the groups that it covers, wherever they are."""
    setup = sweeps.setup
    records, population = setup.records, setup.population
    period, stage = records.period[record], population.ages.group_stage[group]
    limit = setup.rules.min_length[period, records.target[record]]
    where = position(
        limit, population.sizes.mean[period, stage], population.sizes.sd[period, stage]
    )
    legal = profile_above(
        sweeps.layout, sweeps.hazards(last.rates), last.start_profile, period, group, where
    )
    return totals(record, legal * last.exposed[period, stage].sum(axis=1), len(records))


def _refuse_unmet(setup: Setup, last: Round, exhausted: Flags) -> None:
    records = setup.records
    supplied = (last.rates * last.exposure)[: len(records)]
    for record in np.flatnonzero(exhausted & (supplied < records.number * (1 - GOOD_ENOUGH))):
        if records.released[record]:
            size = "sublegal" if records.sublegal[record] else "legal"
            what = f"the model holds too few {size} fish there for so many to be met."
            remedy = "Check the row's size, the season's min_length and the stock's growth."
        else:
            what = (
                "the substocks that go there cannot supply so many, with the rest of their catch "
                f"(about {supplied[record]:,.0f} are left for it)."
            )
            remedy = "Raise their share in the substocks table, or let another migrate there too."
        records.complain(setup.findings, record, what, remedy)
    setup.findings.stop_if_any()


def _model(sweeps: Sweeps, last: Round) -> Model:
    setup, entries, shakers = sweeps.setup, sweeps.entries, sweeps.shakers
    ages, records = setup.population.ages, setup.records
    entering = last.start[::2] + last.start[1::2]
    maturation = ratio(last.start[1::2], entering)
    maturation[ages.cohort_is_oldest] = 1.0
    escaping = np.minimum(ratio(last.escaped, last.exposed[:, 1::2]), 1.0)
    escaping[(last.escaped > 0) & (np.cumsum(last.escaped[::-1] > 0, axis=0)[::-1] == 1)] = 1.0

    capped = np.zeros(setup.rules.is_open.shape, dtype=bool)
    capped[shakers.period, shakers.target] = shaker_shortfall(sweeps, last) > 0
    landed = np.append(
        np.where(records.released, -1, records.index), np.full(2 * len(shakers.period), -1)
    )
    record = np.where(entries.origin == OWN, landed[entries.unknown], -1)
    value = entries.share * last.rates[entries.unknown]
    real = (entries.kind != Kind.CENSUS) & (value > 0)
    kept = entries.where(real)
    rates = Rates(
        kept.kind, kept.target, kept.period, kept.stage, value[real], record[real], capped
    )
    life = LifeTable(entering[ages.first_cohort], maturation, escaping)
    return Model(setup.population, setup.fleet, life, rates)


def shaker_shortfall(sweeps: Sweeps, last: Round) -> Floats:
    """(shaker period,) deaths that `shaker_fraction` asks for beyond what the cap allows."""
    wanted = sweeps.shakers.fraction * sweeps.legal_catch
    first = len(sweeps.setup.records)
    short = wanted - (last.rates * last.exposure)[first : first + len(wanted)]
    return np.where(short > 1e-7 * wanted, short, 0.0)
