"""Stocks from a study: their ages, substocks, natural survival and escapement."""

import numpy as np
import pandas as pd

from fishsim.calendar import span
from fishsim.calibration.records import (
    ANY,
    Records,
    SetupFindings,
    codes,
    values_at,
    whole,
    winning_rows,
)
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, Index, Ints, ratio
from fishsim.model.fleet import KEEP_ALL, Fleet, Setting
from fishsim.model.population import MATURITIES, SEXES, Ages, Migration, natural_survival
from fishsim.notes import about
from fishsim.study import Study

WHOLE_STOCK = "all"  # the substock of a stock that has none
UNRECORDED_SHARE = 0.05
OUTLIVING_SHARE = 0.01


def make_ages(study: Study, findings: SetupFindings) -> Ages:
    stocks = tuple(study.stocks["stock"])
    recruit_age = study.stocks["recruit_age"].to_numpy(np.intp)
    oldest = np.full(len(stocks), -1)
    for table in (study.catch, study.releases, study.escapement):
        some = table[table["number"] > 0]
        np.maximum.at(oldest, codes(some["stock"], stocks), some["age"].to_numpy(np.intp))
    # An immature fish lives to the next age, if the mortality table says that there is one.
    catch, mortality = study.catch, study.mortality
    immature = catch[(catch["maturity"] == "immature") & (catch["number"] > 0)]
    lived = set(zip(mortality["stock"], mortality["age"], strict=True))
    for stock, age in immature.groupby("stock")["age"].max().items():
        if {(stock, age + 1), ("", age + 1)} & lived:
            oldest[stocks.index(stock)] = max(oldest[stocks.index(stock)], age + 1)
    if (oldest < 0).any():
        empty = about(stocks[stock] for stock in np.flatnonzero(oldest < 0))
        message = f"With no catch or escapement, {listing(empty.stocks)} has no fish."
        findings.note("empty stock", message, subject=empty)

    named = codes(study.substocks["stock"], stocks)
    plain = np.setdiff1d(np.arange(len(stocks)), named)
    owner = np.concatenate([named, plain])
    names_by_row = [*study.substocks["substock"], *[WHOLE_STOCK] * len(plain)]
    order = np.argsort(owner, kind="stable")
    return Ages(
        stocks=stocks,
        substocks=tuple(names_by_row[row] for row in order),
        recruit_age=recruit_age,
        oldest_age=np.maximum(oldest, recruit_age),
        recruit_period=study.stocks["recruit_period"].to_numpy(np.intp) - 1,
        substock_stock=owner[order],
        substock_share=np.append(study.substocks["share"], np.ones(len(plain)))[order],
    )


def describe_stage(ages: Ages, stage: Index) -> str:
    return f"{MATURITIES[stage % 2]} {describe_cohort(ages, stage // 2)}"


def describe_cohort(ages: Ages, cohort: Index) -> str:
    return f"{ages.stocks[ages.cohort_stock[cohort]]} age {ages.cohort_age[cohort]}"


def possible_stages(ages: Ages) -> Flags:
    """(stage,) false for the immature fish of the oldest age, at which all mature."""
    return ~np.column_stack([ages.cohort_is_oldest, np.zeros_like(ages.cohort_is_oldest)]).ravel()


def make_survival(study: Study, ages: Ages, findings: SetupFindings) -> Floats:
    rate = values_at(
        study.mortality, "annual_rate", winning_rows(study.mortality, ages, "month", 12)
    )
    calendar = study.calendar
    lived = ages.recruited(len(calendar))[calendar.period_of_day].T
    missing = (np.isnan(rate)[:, calendar.month_of_day] & lived).any(axis=1) & possible_stages(ages)
    for age in np.unique(ages.cohort_age[np.flatnonzero(missing) // 2]):
        stages = np.flatnonzero(missing & (np.repeat(ages.cohort_age, 2) == age))
        findings.problem(
            "mortality",
            None,
            f"No row gives an annual_rate for {listing(describe_stage(ages, s) for s in stages)}.",
            f"Add a row for age {age}, or one with a blank age and month for all the others.",
            needs=["mortality"],
        )
    survival = natural_survival(np.nan_to_num(rate), study.calendar)
    return np.where(ages.recruited(len(survival)), survival, 1.0)


def make_escapement(
    study: Study, ages: Ages, records: Records, maturing_only: Flags, findings: SetupFindings
) -> Floats:
    """(period, cohort, sex) the escapement to fit: recorded, split by sex, and assumed."""
    table: pd.DataFrame = study.escapement[study.escapement["number"] > 0]
    cohort = ages.cohort(codes(table["stock"], ages.stocks), table["age"].to_numpy(np.intp))
    number = np.zeros((len(study.calendar), len(ages.cohort_stock), 3))  # the third has no sex
    place = table["period"].to_numpy(np.intp) - 1, cohort, codes(table["sex"], SEXES)
    np.add.at(number, place, table["number"].to_numpy(float))

    sexed, unsexed = number[:, :, :2].sum(axis=0), number[:, :, 2].sum(axis=0)
    known = sexed.sum(axis=1) > 0
    if unsexed[known].any():
        message = "Escapement with no sex is split like the sexed escapement of its stock and age."
        findings.note("sex", message, unsexed[known].sum())
    if unsexed[~known].any():
        message = "Escapement with no sex, at ages where none is sexed, is split evenly."
        findings.note("sex", message, unsexed[~known].sum())

    late = maturing_only & (records.period > last_escapement(number)[records.cohort])
    for cohort in np.unique(records.cohort[late]):
        these = late & (records.cohort == cohort)
        period, caught = records.period[these].max(), records.number[these].sum()
        why = "after its last escapement" if number[:, cohort].any() else "and has no escapement"
        number[period, cohort, 2] += UNRECORDED_SHARE * caught
        findings.note(
            "unrecorded escapement",
            f"{describe_cohort(ages, cohort)} has {caught:,.1f} maturing fish caught {why}, so "
            f"5% of that is assumed to have escaped unrecorded in period {period + 1}.",
            UNRECORDED_SHARE * caught,
            subject=about([ages.stocks[ages.cohort_stock[cohort]]]),
        )
    _add_outliving(number, ages, records, findings)
    return number[:, :, :2] + number[:, :, 2:] * ratio(sexed, sexed.sum(axis=1)[:, None], 0.5)


def _add_outliving(number: Floats, ages: Ages, records: Records, findings: SetupFindings) -> None:
    """Give a few spawners to an oldest age that only the immature catch of the age before shows."""
    unseen = ages.cohort_is_oldest & (ages.cohort_rank > 0) & ~number.any(axis=(0, 2))
    for cohort in np.flatnonzero(unseen):
        caught = records.number[(records.cohort == cohort - 1) & (records.maturity == 0)].sum()
        if caught:
            spawned = number[:, ages.cohort_stock == ages.cohort_stock[cohort]].sum(axis=(1, 2))
            period = spawned.argmax() if spawned.any() else len(spawned) - 1
            number[period, cohort, 2] = OUTLIVING_SHARE * caught
            findings.note(
                "unrecorded escapement",
                f"{describe_cohort(ages, cohort - 1)} has {caught:,.1f} immature fish caught, and "
                "no older fish were recorded. So 1% of that is assumed to have spawned a year "
                "later, and this catch will hardly answer to effort.",
                OUTLIVING_SHARE * caught,
                subject=about([ages.stocks[ages.cohort_stock[cohort]]]),
            )


def last_escapement(escapement: Floats) -> Ints:
    """(cohort,) the last period with any escapement, or -1."""
    periods = np.arange(len(escapement))[:, None]
    return np.where(escapement.any(axis=2), periods, -1).max(axis=0)


def make_migration(
    study: Study, ages: Ages, fleet: Fleet, records: Records, findings: SetupFindings
) -> Migration:
    table, periods = study.migration, len(study.calendar)
    fresh = (study.areas["kind"] == "freshwater").to_numpy()
    by_catch = _catch_by_area(study, ages, fleet, records)

    stock, area = codes(table["stock"], ages.stocks), codes(table["area"], fleet.areas)
    substock, share = table["substock"].to_numpy(), table["share"].to_numpy(float)
    age, maturity = whole(table["age"]), codes(table["maturity"], MATURITIES)
    filled = (substock != "").astype(int) + (age != ANY) + (maturity != ANY)
    first, last = whole(table["first_period"]), whole(table["last_period"])
    first, last = np.maximum(first, 1) - 1, np.where(last == ANY, periods, last) - 1
    spans, span_of_row = np.unique(first * periods + last, return_inverse=True)
    masks = np.array([span(ends // periods, ends % periods, periods) for ends in spans.tolist()])
    order = np.argsort(stock, kind="stable")
    edges = np.searchsorted(stock[order], np.arange(len(ages.stocks) + 1))

    routes: dict[bytes, int] = {}
    known: dict[tuple[int, int, bytes], list[int]] = {}
    route = np.zeros((periods, len(ages.group_stage)), dtype=np.intp)
    possible, unplaced = possible_stages(ages), []
    for group, stage in enumerate(ages.group_stage.tolist()):
        owner, maturing = int(ages.stage_stock[stage]), stage % 2
        rows = every = order[edges[owner] : edges[owner + 1]]
        if len(rows):
            name = ages.substocks[ages.subcohort_substock[group // 2]]
            rows = rows[(substock[rows] == "") | (substock[rows] == name)]
            rows = rows[(age[rows] == ANY) | (age[rows] == ages.cohort_age[stage // 2])]
            rows = rows[(maturity[rows] == ANY) | (maturity[rows] == maturing)]
            rows = rows[filled[rows] == filled[rows].max(initial=0)]
        if len(every) and not len(rows) and possible[stage]:
            unplaced.append(describe_stage(ages, stage))
        key = owner, maturing, rows.tobytes()
        if key not in known:
            shares = np.zeros((len(fresh), periods)) if len(rows) else by_catch[owner][:, None]
            if len(rows):
                np.add.at(shares, area[rows], masks[span_of_row[rows]] * share[rows, None])
            presence = _presence(shares.T, fresh, bool(maturing))
            known[key] = [routes.setdefault(row.tobytes(), len(routes)) for row in presence]
        route[:, group] = known[key]

    stated = np.diff(edges) > 0
    unstated = np.flatnonzero(~stated & by_catch.any(axis=1))
    for who in (listing(ages.stocks[stock] for stock in unstated), listing(unplaced)):
        if who:
            message = f"With no migration rows, presence follows the stock's catch by area: {who}."
            findings.note("migration", message)
    return Migration(np.frombuffer(b"".join(routes)).reshape(len(routes), -1), route, stated)


def _presence(shares: Floats, fresh: Flags, maturing: bool) -> Floats:
    """Scale (period, area) to sum to 1 at sea and, for maturing fish, in fresh water too."""
    sea, river = shares * ~fresh, shares * (fresh & maturing)
    return sum((ratio(part, part.sum(axis=1)[:, None]) for part in (sea, river)), np.zeros(1))


def _catch_by_area(study: Study, ages: Ages, fleet: Fleet, records: Records) -> Floats:
    """(stock, area) catch and releases. In selective fisheries a stand-in's catch counts too."""
    by_fishery = np.zeros((len(ages.stocks), len(fleet.fisheries)))
    np.add.at(by_fishery, (records.stock, fleet.target_fishery[records.target]), records.number)
    stand_in = codes(study.stocks["stand_in"], ages.stocks)
    selective = (fleet.schedule.settings[Setting.BASE_RETAIN] != KEEP_ALL).any(axis=1)
    caught = by_fishery[:, fleet.target_fishery] * fleet.takes.T
    lent = by_fishery[stand_in][:, fleet.target_fishery] * fleet.takes.T * selective
    caught = np.where((caught == 0) & (stand_in != ANY)[:, None], lent, caught)
    by_area = np.zeros((len(fleet.areas), len(ages.stocks)))
    np.add.at(by_area, fleet.target_area, caught.T)
    return by_area.T
