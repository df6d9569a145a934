"""The rows that one outcome adds to each table of a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishsim.model.arrays import Floats, Ints, ratio, totals
from fishsim.model.channels import DROPOFF, LANDED, RELEASE, SHAKER
from fishsim.model.plan import Model
from fishsim.model.population import SEXES, Ages
from fishsim.simulation.outcome import Outcome

Columns = dict[str, NDArray[Any]]
SLACK = 1e-6  # within this share of a goal or quota, it counts as met


def named(names: Sequence[str], index: Ints | slice = slice(None)) -> NDArray[Any]:
    return np.array(names, dtype=object)[index]


def school_columns(ages: Ages, school: Ints) -> Columns:
    cohort = ages.school_cohort[school]
    return {
        "stock": named(ages.stocks, ages.cohort_stock[cohort]),
        "substock": named(ages.substocks, ages.school_substock[school]),
        "age": ages.cohort_age[cohort],
    }


def fishery_labels(model: Model, label: str, fishery: Ints | slice = slice(None)) -> NDArray[Any]:
    first = np.unique(model.fleet.target_fishery, return_index=True)[1]
    return named(model.fleet.labels[label], first)[fishery]


def stocks(outcome: Outcome) -> Columns:
    population = outcome.model.population
    goal = population.escapement_goal
    met = outcome.stocks["escapement"] >= goal * (1 - SLACK)
    return {
        "stock": named(population.ages.stocks),
        **outcome.stocks,
        "escapement_goal": goal,
        "goal_met": np.where(np.isnan(goal), np.array(None), met),
    }


def fisheries(outcome: Outcome) -> Columns:
    labels = ("fishery", "area", "gear", "sector", "group")
    named_by = {label: fishery_labels(outcome.model, label) for label in labels}
    return {**named_by, **outcome.fisheries, "days_open": outcome.days_open}


def piece_deaths(outcome: Outcome) -> tuple[Ints, Ints, dict[str, Floats]]:
    """Every piece's channel and group, and what it killed."""
    ledger, parts = outcome.ledger, outcome.ledger.plan.parts
    channel = np.concatenate([part.block.channel + part.channels.start for part in parts])
    firsts = np.cumsum([0, *(len(part.rate) for part in parts[:-1])])
    landed = np.concatenate(
        [part.sale.piece + first for part, first in zip(parts, firsts, strict=True)]
    )
    _, weight, value = landings = np.zeros((3, len(channel)))
    landings[:, landed] = np.concatenate([these.amounts for these in ledger.landings], axis=1)
    deaths = ledger.unit_deaths.take(channel, axis=1) * np.concatenate(ledger.unit_contacts)
    amounts = {
        "catch": deaths[LANDED],
        "weight": weight,
        "value": value,
        "shaker_deaths": deaths[SHAKER],
        "release_deaths": deaths[RELEASE],
        "dropoff_deaths": deaths[DROPOFF],
    }
    return channel, np.concatenate([part.block.piece_group for part in parts]), amounts


def _summed(keys: list[Ints], amounts: dict[str, Floats]) -> tuple[Sequence[Ints], Columns]:
    """Add up the amounts of like keys, leaving out rows where nothing died."""
    some = np.flatnonzero(sum(amounts.values(), np.zeros(1)) > 0)
    shape = tuple(int(key.max(initial=0)) + 1 for key in keys)
    distinct, row = np.unique(
        np.ravel_multi_index([key[some] for key in keys], shape), return_inverse=True
    )
    sums = {name: totals(row, amount[some], len(distinct)) for name, amount in amounts.items()}
    return np.unravel_index(distinct, shape), sums


def _channel_fishery(outcome: Outcome) -> Ints:
    plan = outcome.ledger.plan
    return outcome.model.fleet.target_fishery[plan.openings.target[plan.channels.opening]]


def fishing(outcome: Outcome) -> Columns:
    channel, group, amounts = piece_deaths(outcome)
    keys = [
        group // 2,
        outcome.ledger.plan.channels.period[channel],
        _channel_fishery(outcome)[channel],
    ]
    (school, period, fishery), sums = _summed(keys, amounts)
    return {
        **school_columns(outcome.model.population.ages, school),
        "period": period + 1,
        "area": fishery_labels(outcome.model, "area", fishery),
        "fishery": named(outcome.model.fleet.fisheries, fishery),
        **sums,
    }


def composition(outcome: Outcome) -> Columns:
    ages, fleet = outcome.model.population.ages, outcome.model.fleet
    channel, group, amounts = piece_deaths(outcome)
    induced = sum(
        amounts.pop(name) for name in ("shaker_deaths", "release_deaths", "dropoff_deaths")
    )
    keys = [_channel_fishery(outcome)[channel], ages.group_stock[group]]
    (fishery, stock), sums = _summed(keys, {**amounts, "induced_deaths": np.asarray(induced)})
    return {
        "fishery": named(fleet.fisheries, fishery),
        "stock": named(ages.stocks, stock),
        **sums,
        "share_of_catch": ratio(sums["catch"], outcome.fisheries["catch"][fishery]),
    }


def escapement(outcome: Outcome) -> Columns:
    school, sex = np.divmod(np.arange(outcome.ledger.escapement.size), 2)
    return {
        **school_columns(outcome.model.population.ages, school),
        "sex": named(SEXES, sex),
        "escapement": outcome.ledger.escapement.ravel(),
    }


def cohorts(outcome: Outcome) -> Columns:
    ages, life = outcome.model.population.ages, outcome.model.life
    cohort, sex = np.divmod(np.arange(life.maturation.size), 2)
    return {
        "stock": named(ages.stocks, ages.cohort_stock[cohort]),
        "age": ages.cohort_age[cohort],
        "sex": named(SEXES, sex),
        "abundance": outcome.ledger.start.abundance(ages).ravel(),
        "maturation_rate": life.maturation.ravel(),
    }
