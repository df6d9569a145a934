"""Lengths from the growth law or the lengths table, and weights from a curve or the catch."""

import numpy as np

from fishsim.calendar import MONTH_NAMES, YEAR
from fishsim.calibration.fisheries import BaseRules
from fishsim.calibration.records import Records, SetupFindings, values_at, winning_rows
from fishsim.calibration.stocks import describe_stage, possible_stages
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, Reals, ratio
from fishsim.model.catch import RECRUIT_SHARES, class_lengths, class_shares_above, position
from fishsim.model.population import Ages, Sizes, growth_gap
from fishsim.study import Study

PLAUSIBLE_EXPONENTS = (2.0, 4.0)
LEAST_SPREAD = 0.02  # of log length, for an exponent to be fitted


def make_sizes(
    study: Study, ages: Ages, records: Records, rules: BaseRules, findings: SetupFindings
) -> Sizes:
    mean, sd, measured = _lengths(study, ages, findings)
    a, b = (study.stocks[name].to_numpy(float, copy=True) for name in ("weight_a", "weight_b"))
    length, weight = (study.catch[name].to_numpy(float) for name in ("mean_length", "mean_weight"))
    caught = records[~records.released]
    weighed = caught[weight[caught.index] > 0]
    for stock in np.flatnonzero(np.isnan(a) | ~measured):
        own, name = weighed[weighed.stock == stock], ages.stocks[stock]
        if not len(own):
            a[stock], b[stock] = 0.0, 3.0
        elif measured[stock]:
            recorded = length[own.index] > 0
            if recorded.any():
                own, basis = own[recorded], "recorded"
                lengths = length[own.index]
            else:
                basis = "modelled"
                lengths = _legal_length(own, mean, sd, rules.min_length[own.period, own.target])
            a[stock], b[stock] = fit_weight_curve(lengths, weight[own.index], own.number)
            findings.note(
                "weight",
                f"{name} has no weight curve, so weight = {a[stock]:.4g} × length^{b[stock]:.3f} "
                f"was fitted to the mean weights and {basis} lengths of its catch.",
                own.number.sum(),
            )
        else:
            # With no lengths, each stage carries its weight as a length, with no spread.
            a[stock], b[stock] = 1.0, 1.0
            stages = np.flatnonzero(ages.stage_stock == stock)
            time = (own.cohort - ages.first_cohort[stock]) * len(mean) + own.period
            times, which = np.unique(time, return_inverse=True)
            means = np.bincount(which, weight[own.index] * own.number) / np.bincount(
                which, own.number
            )
            wanted = ages.cohort_rank[stages // 2] * len(mean) + np.arange(len(mean))[:, None]
            mean[:, stages] = np.interp(wanted, times, means)
            message = f"{name} has no growth, so its weights are the catch's, by age and period."
            findings.note("weight", message, own.number.sum())
    if (a == 0).any():
        names = listing((ages.stocks[stock] for stock in np.flatnonzero(a == 0)), 3)
        findings.note("weight", f"Nothing gives the weight of {names}, so it is reported as 0.")
    return Sizes(mean, sd, a, b, measured)


def fit_weight_curve(length: Floats, weight: Floats, number: Floats) -> tuple[float, float]:
    """a and b of weight = a * length^b, by log regression. b is 3 where the data cannot tell."""
    x, y = np.log(np.maximum(length, 1e-9)), np.log(weight)
    x_mean, y_mean = np.average(x, weights=number), np.average(y, weights=number)
    spread, b = np.average((x - x_mean) ** 2, weights=number), 3.0
    if spread >= LEAST_SPREAD**2:
        slope = float(np.average((x - x_mean) * (y - y_mean), weights=number) / spread)
        b = slope if PLAUSIBLE_EXPONENTS[0] <= slope <= PLAUSIBLE_EXPONENTS[1] else b
    return float(np.exp(y_mean - b * x_mean)), b


def _legal_length(records: Records, mean: Floats, sd: Floats, limit: Floats) -> Floats:
    """(record,) the mean length of its legal fish, were they unfished."""
    fish = records.period[:, None], records.stages
    legal = class_shares_above(position(limit[:, None], mean[fish], sd[fish])) * RECRUIT_SHARES
    legal *= records.names[:, :, None]
    total = (legal * class_lengths(mean[fish], sd[fish])).sum(axis=(1, 2))
    return np.maximum(ratio(total, legal.sum(axis=(1, 2))), limit)


def _lengths(study: Study, ages: Ages, findings: SetupFindings) -> tuple[Floats, Floats, Flags]:
    """Mean and sd (period, stage), and which stocks have any."""
    calendar, stock = study.calendar, ages.stage_stock
    periods = len(calendar)
    rate = values_at(study.growth, "rate", winning_rows(study.growth, ages, "month", 12))
    first_day = calendar.edges[np.repeat(ages.cohort_first_period, 2)]
    gap = growth_gap(rate, first_day, ages.cohort_rank == 0, calendar)
    initial, final, initial_sd, final_sd = (
        study.stocks[name].to_numpy(float)[stock]
        for name in ("initial_length", "max_length", "initial_sd", "final_sd")
    )
    mean, sd = final + (initial - final) * gap, final_sd + (initial_sd - final_sd) * gap

    rows = winning_rows(study.lengths, ages, "period", periods).T
    mean = np.where(rows >= 0, values_at(study.lengths, "mean", rows), mean)
    sd = np.where(rows >= 0, values_at(study.lengths, "sd", rows), sd)
    missing = np.isnan(mean) & ages.recruited(periods) & possible_stages(ages)
    measured = np.ones(len(ages.stocks), dtype=bool)
    middle = (calendar.edges[:-1] + calendar.edges[1:]) / 2
    filled = []
    for owner in np.unique(stock[missing.any(axis=0)]):
        stages = slice(*np.searchsorted(stock, [owner, owner + 1]))
        if (rows[:, stages] >= 0).any():
            time = middle[:, None] + YEAR * np.repeat(ages.cohort_rank, 2)[stages]
            for values in (mean, sd):
                _interpolate(values[:, stages], time)
            filled.append(ages.stocks[owner])
        elif np.isnan(initial[stages.start]) or np.isnan(rate[stages]).all():
            measured[owner] = False
            mean[:, stages] = np.nan
        else:
            stage = stages.start + int(np.flatnonzero(missing[:, stages].any(axis=0))[0])
            months = calendar.month_of_day[first_day[stage] :]
            names = listing((MONTH_NAMES[m] for m in months[np.isnan(rate[stage, months])]), 12)
            findings.problem(
                "growth",
                None,
                f"No row gives a growth rate for {describe_stage(ages, stage)} in {names}.",
                "Add one, or a row with a blank age and month for all the others.",
                needs=["growth", "lengths"],
            )
    if filled:
        message = f"Lengths missing from the table are interpolated in time: {listing(filled)}."
        findings.note("lengths", message)
    return np.nan_to_num(mean, nan=1.0), np.nan_to_num(sd) * measured[stock], measured


def _interpolate(values: Floats, time: Reals) -> None:
    """Fill the gaps in one stock's (period, stage): from the same maturity where it has any."""
    known = ~np.isnan(values)
    for maturity in range(2):
        own = np.arange(values.shape[1]) % 2 == maturity
        source = known & own if (known & own).any() else known
        order = np.argsort(time[source], kind="stable")
        gaps = own & ~known
        values[gaps] = np.interp(time[gaps], time[source][order], values[source][order])
