"""The rows that one outcome adds to each table of a result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishsim.model.arrays import Floats, Ints, gather, ratio, totals
from fishsim.model.catch import REACH, Cuts, position, tails
from fishsim.model.hazard_table import COUNTED, DROPOFF, LANDED, RELEASE, SHAKEN, SHAKER
from fishsim.model.layout import Model
from fishsim.model.population import SEXES, Ages
from fishsim.model.year import fish_profiles
from fishsim.simulation.outcome import Outcome

Columns = dict[str, NDArray[Any]]
SLACK = 1e-6  # within this share of a goal or quota, it counts as met
BIN_WIDTHS = {"in": 0.5, "cm": 1.0, "mm": 10.0}
MOST_BINS = 200


def named(names: Sequence[str], index: Ints | slice = slice(None)) -> NDArray[Any]:
    return np.array(names, dtype=object)[index]


def subcohort_columns(ages: Ages, subcohort: Ints) -> Columns:
    cohort = ages.subcohort_cohort[subcohort]
    return {
        "stock": named(ages.stocks, ages.cohort_stock[cohort]),
        "substock": named(ages.substocks, ages.subcohort_substock[subcohort]),
        "age": ages.cohort_age[cohort],
    }


def fishery_labels(model: Model, label: str, fishery: Ints | slice = slice(None)) -> NDArray[Any]:
    first = np.unique(model.fleet.target_fishery, return_index=True)[1]
    return named(model.fleet.labels[label], first)[fishery]


def stocks(outcome: Outcome) -> Columns:
    population = outcome.model.population
    goal = population.escapement_goal
    met = outcome.spawners >= goal * (1 - SLACK)
    return {
        "stock": named(population.ages.stocks),
        **outcome.stocks,
        "escapement_goal": goal,
        "goal_met": np.where(np.isnan(goal), np.array(None), met),
        "management_rate": outcome.management_rate,
        "spawners": outcome.spawners,
    }


def exploitation(outcome: Outcome) -> Columns:
    model, accounts = outcome.model, outcome.management_accounts
    deaths, adults, rate = (
        totals(model.fleet.target_fishery, part.T, len(model.fleet.fisheries)).ravel()
        for part in (
            outcome.by_target(outcome.in_accounting_year),
            accounts.counted,
            accounts.rates,
        )
    )
    stock, fishery = np.divmod(np.arange(len(rate)), len(model.fleet.fisheries))
    return {
        "stock": named(model.population.ages.stocks, stock),
        "fishery": named(model.fleet.fisheries, fishery),
        "region": fishery_labels(model, "region", fishery),
        "deaths": deaths,
        "adult_equivalents": adults,
        "rate": rate,
    }


def fisheries(outcome: Outcome) -> Columns:
    labels = ("fishery", "area", "gear", "sector", "group")
    named_by = {label: fishery_labels(outcome.model, label) for label in labels}
    region = fishery_labels(outcome.model, "region")
    fleet = outcome.model.fleet
    later = {
        column: totals(fleet.target_fishery, outcome.landings[name], len(fleet.fisheries))
        for column, name in (
            ("whole_value", "value"),
            ("next_catch", "next_catch"),
            ("next_value", "next_value"),
        )
    }
    return {
        **named_by,
        **outcome.fisheries,
        "days_open": outcome.days_open,
        "region": region,
        **later,
    }


def meeting_deaths(outcome: Outcome) -> tuple[Ints, Ints, dict[str, Floats]]:
    """Every meeting's channel and group, and what it killed."""
    ledger, blocks = outcome.ledger, outcome.ledger.layout.blocks
    channel = np.concatenate([block.meetings.channel + block.channels.start for block in blocks])
    firsts = np.cumsum([0, *(len(block.rate) for block in blocks[:-1])])
    landed = np.concatenate(
        [block.sale.meeting + first for block, first in zip(blocks, firsts, strict=True)]
    )
    met = np.concatenate(ledger.unit_contacts, axis=-1)
    weight, value = np.zeros_like(met), np.zeros_like(met)
    weight[..., landed] = np.concatenate([each.weight for each in ledger.landings], axis=-1)
    value[..., landed] = np.concatenate([each.value for each in ledger.landings], axis=-1)
    deaths = [gather(ledger.dying(cause), channel) * met for cause in range(DROPOFF + 1)]
    amounts = {
        "catch": deaths[LANDED],
        "weight": weight,
        "value": value,
        "shaker_deaths": deaths[SHAKER],
        "release_deaths": deaths[RELEASE],
        "dropoff_deaths": deaths[DROPOFF],
    }
    return channel, np.concatenate([block.meetings.meeting_group for block in blocks]), amounts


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
    layout = outcome.ledger.layout
    return outcome.model.fleet.target_fishery[layout.openings.target[layout.channels.opening]]


def fishing(outcome: Outcome) -> Columns:
    channel, group, amounts = meeting_deaths(outcome)
    keys = [
        group // 2,
        outcome.ledger.layout.channels.period[channel],
        _channel_fishery(outcome)[channel],
    ]
    (subcohort, period, fishery), sums = _summed(keys, amounts)
    return {
        **subcohort_columns(outcome.model.population.ages, subcohort),
        "period": period + 1,
        "area": fishery_labels(outcome.model, "area", fishery),
        "fishery": named(outcome.model.fleet.fisheries, fishery),
        **sums,
    }


def composition(outcome: Outcome) -> Columns:
    ages, fleet = outcome.model.population.ages, outcome.model.fleet
    channel, group, amounts = meeting_deaths(outcome)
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
    ledger, cohort = outcome.ledger, outcome.model.population.ages.subcohort_cohort
    escaped = ledger.numbers.escaped[:, cohort] * ledger.profiles.alive[1:, 1::2]
    by_sex = np.einsum("ts,tsx->sx", escaped, outcome.model.cycle.escaping_sexes[:, cohort])
    subcohort, sex = np.divmod(np.arange(by_sex.size), 2)
    return {
        **subcohort_columns(outcome.model.population.ages, subcohort),
        "sex": named(SEXES, sex),
        "escapement": by_sex.ravel(),
    }


def cohorts(outcome: Outcome) -> Columns:
    ages, life = outcome.model.population.ages, outcome.model.life
    cohort, sex = np.divmod(np.arange(life.maturation.size), 2)
    return {
        "stock": named(ages.stocks, ages.cohort_stock[cohort]),
        "age": ages.cohort_age[cohort],
        "sex": named(SEXES, sex),
        "abundance": outcome.ledger.start.abundance(ages)[cohort]
        * outcome.model.cycle.sexes.ravel(),
        "maturation_rate": life.maturation.ravel(),
    }


def lengths_met(outcome: Outcome, fisheries: Ints) -> Columns:
    """Legal and sublegal fish met by length bin, for each species of `fisheries`."""
    model, ledger = outcome.model, outcome.ledger
    ages, sizes, fleet = model.population.ages, model.population.sizes, model.fleet
    measured = sizes.measured[ages.stage_stock]
    longest = (sizes.mean + REACH * sizes.sd)[:, measured].max(initial=0)
    width = BIN_WIDTHS[fleet.length_unit]
    width *= max(1, np.ceil(longest / width / MOST_BINS))
    edges = width * np.arange(longest // width + 2)

    layout = model.layout_maker.make(ledger.layout.openings, harmless=True)
    profiles = fish_profiles(layout, layout.fished(ledger.scale), ledger.start.profile)
    contacts = [block.contacts for block in layout.blocks]
    ledger = replace(ledger, layout=layout, profiles=profiles, contacts=contacts)
    channels = layout.channels
    target = layout.openings.target[channels.opening]
    wanted = np.isin(fleet.target_fishery[target], fisheries) & ~np.isin(
        channels.fate, (SHAKEN, COUNTED)
    )
    met: Floats = np.zeros((len(edges) - 1, 2 * len(fleet.target_area)))
    for index, block in enumerate(layout.blocks):
        meetings, stage = block.meetings, ages.group_stage[block.meetings.cell_group]
        meeting = np.flatnonzero(block.spread(wanted) & measured[stage][meetings.meeting_cell])
        if not len(meeting):
            continue
        channel, cell = (
            meetings.channel[meeting] + block.channels.start,
            meetings.meeting_cell[meeting],
        )
        fish = meetings.cell_period, stage
        tail = tails(ledger.fish_exposed(index))
        where = position(edges[:, None], sizes.mean[fish], sizes.sd[fish])
        low, high = meetings.bands.above(tail)[:, meetings.band[meeting]]
        above = np.clip(Cuts.at(np.arange(len(stage)), where).above(tail)[:, cell], high, low)
        rate = block.contacts.rate[meeting] * ledger.scale[channels.opening[channel]]
        met += totals(
            2 * target[channel] + channels.sublegal[channel],
            -np.diff(above, axis=0) * rate,
            met.shape[1],
        )

    targets = np.flatnonzero(met.reshape(len(met), -1, 2).any(axis=(0, 2)))
    row, length = np.repeat(targets, len(met)), np.tile(np.arange(len(met)), len(targets))
    return {
        "fishery": named(fleet.labels["fishery"], row),
        "species": named(fleet.labels["species"], row),
        "from_length": edges[length],
        "to_length": edges[length + 1],
        "legal": np.maximum(met[length, 2 * row], 0.0),
        "sublegal": np.maximum(met[length, 2 * row + 1], 0.0),
    }
