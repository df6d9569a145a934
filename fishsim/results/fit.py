"""Tables that show a calibration: how well it replays the data, and its rates."""

import numpy as np
import pandas as pd

from fishsim.model.arrays import Floats, ratio, totals
from fishsim.model.catch import band_totals, class_lengths, position
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import LANDED, uses_1974_form
from fishsim.model.layout import Model
from fishsim.model.population import MATURITIES, SEXES
from fishsim.model.rates import Kind
from fishsim.model.year import profile_above
from fishsim.results.tables import meeting_deaths, named, subcohort_columns
from fishsim.simulation.outcome import Outcome
from fishsim.study import Study

RATE_COLUMNS = {
    "fishing_rate": Kind.KEPT,
    "non_retention_rate": Kind.FREED,
    "sublegal_contact_rate": Kind.SUBLEGAL,
    "undersize_rate": Kind.ANY_LENGTH,
    "voluntary_release_rate": Kind.LET_GO,
    "shaker_rate_1974": Kind.SHAKER,
}


def _by_record(baseline: Outcome, by_meeting: Floats, records: int) -> Floats:
    entry = np.concatenate([block.meetings.entry for block in baseline.ledger.layout.blocks])
    return totals(baseline.model.rates.record[entry] + 1, by_meeting, records + 1)[1:]


def replay(study: Study, baseline: Outcome) -> pd.DataFrame:
    """Each catch and escapement record beside what the baseline run gives for it."""
    ledger, ages = baseline.ledger, baseline.model.population.ages
    landed = _by_record(baseline, meeting_deaths(baseline)[2]["catch"], len(study.catch))
    catch = study.catch.assign(table="catch", sex="", modelled=landed)

    table = study.escapement
    escaped = (ledger.numbers.escaped * ledger.stage_alive[1:, 1::2])[:, :, None]
    escaped = escaped * baseline.model.cycle.escaping_sexes
    stock = pd.Index(ages.stocks).get_indexer(table["stock"])
    age, number = table["age"].to_numpy(), table["number"].to_numpy()
    cohort = ages.cohort(stock, np.minimum(age, ages.oldest_age[stock]))
    sex, period = pd.Index(SEXES).get_indexer(table["sex"]), table["period"].to_numpy() - 1
    recorded = np.zeros((*escaped.shape[:2], 3))  # the third has no sex
    np.add.at(recorded, (period, cohort, sex), number)
    sexed = recorded[:, :, :2].sum(axis=0)
    expected = recorded[:, :, :2] + recorded[:, :, 2:] * ratio(
        sexed, sexed.sum(axis=1)[:, None], 0.5
    )
    # Rows that share a period are judged together: each gets its share of what the model gives.
    both = ratio(escaped.sum(axis=2), expected.sum(axis=2))
    returned = np.dstack([ratio(escaped, expected), both])[period, cohort, sex]
    escapement = table.assign(
        table="escapement", fishery="", maturity="maturing", modelled=number * returned
    )

    columns = [
        "table",
        "row",
        "stock",
        "age",
        "period",
        "fishery",
        "maturity",
        "sex",
        "number",
        "modelled",
    ]
    both_tables = pd.concat(
        [part[columns] for part in (catch, escapement) if len(part)] or [catch[columns]],
        ignore_index=True,
    )
    return both_tables.rename(columns={"number": "recorded"})


def sizes(study: Study, baseline: Outcome) -> pd.DataFrame:
    """Each catch record's mean length and weight, recorded and modelled."""
    ledger, population = baseline.ledger, baseline.model.population
    lengths = []
    for index, block in enumerate(ledger.layout.blocks):
        fish = block.meetings.cell_period, population.ages.group_stage[block.meetings.cell_group]
        by_class = class_lengths(population.sizes.mean[fish], population.sizes.sd[fish])
        met = band_totals(block.meetings.bands, ledger.fish_exposed(index) * by_class)[
            block.meetings.band
        ]
        lengths.append(met * block.contacts.rate * block.spread(ledger.dying(LANDED)))
    amounts, table = meeting_deaths(baseline)[2], study.catch
    catch, weight, length = (
        _by_record(baseline, by_meeting, len(table))
        for by_meeting in (amounts["catch"], amounts["weight"], np.concatenate(lengths))
    )
    measured = population.sizes.measured[
        pd.Index(population.ages.stocks).get_indexer(table["stock"])
    ]
    return table[["row", "stock", "age", "period", "fishery", "maturity", "number"]].assign(
        recorded_length=table["mean_length"],
        modelled_length=ratio(length, catch * measured, np.nan),
        recorded_weight=table["mean_weight"],
        modelled_weight=ratio(weight, catch * (weight > 0), np.nan),
    )


def rates(baseline: Outcome) -> pd.DataFrame:
    """Rates by group, period and fishery: instantaneous, and as the 1974 report's ratios."""
    model, ledger = baseline.model, baseline.ledger
    layout, population = ledger.layout, model.population
    ages, channels, openings = population.ages, layout.channels, layout.openings
    channel, group, amounts = meeting_deaths(baseline)
    shape = len(ages.group_stage), *model.rates.capped.shape
    opening = channels.opening[channel]
    keys = np.ravel_multi_index((group, channels.period[channel], openings.target[opening]), shape)
    distinct, row = np.unique(keys, return_inverse=True)
    group, period, target = np.unravel_index(distinct, shape)
    stage = ages.group_stage[group]
    sums = {name: totals(row, amount, len(distinct)) for name, amount in amounts.items()}

    stored = model.rates
    places = (len(Kind), *model.rates.capped.shape, len(ages.stage_stock))
    known = (
        pd.Series(stored.value)
        .groupby(
            np.ravel_multi_index((stored.kind, stored.period, stored.target, stored.stage), places)
        )
        .sum()
    )

    def rate(kind: Kind) -> Floats:
        return np.asarray(
            known.reindex(
                np.ravel_multi_index((np.full_like(stage, kind), period, target, stage), places),
                fill_value=0.0,
            )
        )

    cell = openings.period, openings.target
    limit, mortality = np.full(model.rates.capped.shape, np.inf), np.zeros(model.rates.capped.shape)
    np.minimum.at(limit, cell, openings[Setting.MIN_LENGTH])
    np.add.at(
        mortality,
        cell,
        np.maximum(openings[Setting.RELEASE_MORTALITY], 0)
        * ~uses_1974_form(openings)
        * openings.scale,
    )
    where = position(
        limit[period, target],
        population.sizes.mean[period, stage],
        population.sizes.sd[period, stage],
    )
    presence = population.migration.presence(period, group, model.fleet.target_area[target])
    there = presence * ledger.numbers.exposed[period, stage]
    legal = there * profile_above(
        layout, layout.fished(ledger.scale), ledger.start.profile, period, group, where
    )
    sublegal = np.maximum(there * ledger.profiles.alive[period, group] - legal, 0.0) * (where > 0)
    return pd.DataFrame(
        {
            **subcohort_columns(ages, group // 2),
            "maturity": named(MATURITIES, group % 2),
            "period": period + 1,
            "area": named(model.fleet.labels["area"], target),
            "fishery": named(model.fleet.labels["fishery"], target),
            "presence": presence,
            "fishing_rate": rate(Kind.KEPT),
            "undersize_rate": rate(Kind.ANY_LENGTH),
            "released_contact_rate": rate(Kind.FREED) + rate(Kind.LET_GO),
            "sublegal_contact_rate": rate(Kind.SUBLEGAL),
            "shaker_rate": rate(Kind.SHAKER) + rate(Kind.SUBLEGAL) * mortality[period, target],
            "legal_fish": legal,
            "sublegal_fish": sublegal,
            **{
                name: sums[name]
                for name in ("catch", "shaker_deaths", "release_deaths", "dropoff_deaths")
            },
            "catch_ratio": ratio(sums["catch"], legal, np.nan),
            "shaker_ratio": ratio(sums["shaker_deaths"], sublegal, np.nan),
        }
    )


def base_rates(model: Model) -> pd.DataFrame:
    """Every calibrated rate, even one that meets no fish until a rule changes."""
    rates, ages = model.rates, model.population.ages
    shape = len(ages.stage_stock), *rates.capped.shape
    keys = np.ravel_multi_index((rates.stage, rates.period, rates.target), shape)
    distinct, row = np.unique(keys, return_inverse=True)
    stage, period, target = np.unravel_index(distinct, shape)
    return pd.DataFrame(
        {
            "stock": named(ages.stocks, ages.stage_stock[stage]),
            "age": ages.cohort_age[stage // 2],
            "maturity": named(MATURITIES, stage % 2),
            "period": period + 1,
            "fishery": named(model.fleet.labels["fishery"], target),
            **{
                column: totals(row, rates.value * (rates.kind == kind), len(distinct))
                for column, kind in RATE_COLUMNS.items()
            },
            "shaker_rate_capped": rates.capped[period, target],
        }
    )


def escapement_shares(model: Model) -> pd.DataFrame:
    """The share of the maturing fish that escapes as a period ends, where any do."""
    ages, shares = model.population.ages, model.life.escaping.transpose(1, 2, 0)
    cohort, sex, period = shares.nonzero()
    return pd.DataFrame(
        {
            "stock": named(ages.stocks, ages.cohort_stock[cohort]),
            "age": ages.cohort_age[cohort],
            "sex": named(SEXES, sex),
            "period": period + 1,
            "share": shares[cohort, sex, period],
        }
    )


def mean_sizes(records: pd.DataFrame, keys: list[str], column: str) -> pd.Series:
    """The mean of a column of `Calibration.sizes`, weighted by catch, where it is known."""
    known = records[(records[column] > 0) & (records["number"] > 0)]
    sums = (
        known.assign(total=known[column] * known["number"]).groupby(keys)[["total", "number"]].sum()
    )
    return sums["total"] / sums["number"]
