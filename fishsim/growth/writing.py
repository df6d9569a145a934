"""Putting fitted curves into a study's stocks and growth tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar
from fishsim.growth.curve import Curve, months_lived
from fishsim.model.population import MATURITIES
from fishsim.study import Study
from fishsim.study.schema import OLDEST_AGE

SIZE_COLUMNS = ["initial_length", "max_length", "initial_sd", "final_sd"]
WEIGHT_COLUMNS = ["weight_a", "weight_b"]
Row = dict[str, Any]


def with_sizes(
    study: Study, curves: Mapping[str, Curve], weights: Mapping[str, tuple[float, float]]
) -> Study:
    """The study with these stocks' growth and weight replaced. The other stocks keep theirs."""
    stocks, calendar = study.stocks.set_index("stock"), study.calendar
    others = stocks.index.difference(list(curves))
    growth = study.growth[~study.growth["stock"].isin(list(curves))]
    if stocks.loc[others, "initial_length"].isna().all():
        growth = growth[growth["stock"] != ""]
    rows = growth.drop(columns="row").to_dict("records")
    for stock, curve in curves.items():
        age, period = stocks.loc[stock, ["recruit_age", "recruit_period"]]
        day = int(calendar.edges[period - 1])
        mean, sd = curve.lengths(months_lived(np.array([age]), np.array([day]), calendar))
        sizes = mean, curve.max_length, sd, curve.final_sd
        stocks.loc[stock, SIZE_COLUMNS] = [_rounded(size[0]) for size in sizes]
        rates = _rates(curve, age, day, calendar)
        if (growth["stock"] == "").any():
            rates = _with_every_key(rates, range(age, _oldest(study, stock) + 1))
        rows += [{"stock": stock} | row for row in rates]
    for stock, (a, b) in weights.items():
        stocks.loc[stock, WEIGHT_COLUMNS] = [_rounded(a), _rounded(b)]

    # A lengths table overrides growth, so its rows for any stock now name the other stocks.
    lengths = study.lengths[~study.lengths["stock"].isin(list(curves))]
    shared = lengths[lengths["stock"] == ""]
    parts = [lengths.drop(shared.index), *(shared.assign(stock=stock) for stock in others)]
    return study.replace(stocks=stocks.reset_index(), growth=rows, lengths=pd.concat(parts))


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _rates(curve: Curve, first_age: int, first_day: int, calendar: Calendar) -> list[Row]:
    """A rate for each month, and slower ones for the young fish before the curve takes off."""
    usual = curve.monthly
    rows = [{"month": m + 1, "rate": _rounded(-np.expm1(-usual[m]))} for m in range(12)]
    turns = np.flatnonzero(np.diff(calendar.month_of_day)) + 1
    for age in range(first_age, OLDEST_AGE + 1):
        start = first_day if age == first_age else 0
        days = np.array([start, *turns[turns > start], YEAR])
        lived = months_lived(np.full(len(days), age), days, calendar)
        log_gap, months = curve.log_gap(lived), calendar.month_of_day[days[:-1]]
        if log_gap[0] < 0:
            break
        closed = np.bincount(months, -np.diff(log_gap), minlength=12)
        for month in np.unique(months[log_gap[:-1] == 0]).tolist():
            rate = -np.expm1(-closed[month] / (lived[-1] - lived[0])[month])
            rows.append({"age": age, "month": month + 1, "rate": _rounded(abs(rate))})
    return rows


def _with_every_key(rates: list[Row], ages: range) -> list[Row]:
    """The same rates in rows that no row for any stock can tie with."""
    known = {(row.get("age"), row["month"]): row["rate"] for row in rates}
    return [
        {"age": age, "maturity": maturity, "month": month}
        | {"rate": known.get((age, month), known[None, month])}
        for age in ages
        for maturity in MATURITIES
        for month in range(1, 13)
    ]


def _oldest(study: Study, stock: str) -> int:
    tables = study.catch, study.releases, study.escapement
    ages = np.concatenate([table["age"][table["stock"] == stock] for table in tables])
    return int(ages.max(initial=study.stocks["recruit_age"].max()))
