"""Where each group is, from the migration table or else from the catch."""

import numpy as np

from fishsim.calendar import span
from fishsim.calibration.findings import Findings
from fishsim.calibration.lookup import ANY, codes, whole
from fishsim.calibration.records import Records
from fishsim.calibration.stocks import describe_stage, possible_stages
from fishsim.errors import listing
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.model.fleet import KEEP_ALL, Fleet, Setting
from fishsim.model.population import MATURITIES, Ages, Migration
from fishsim.study import Study


def make_migration(
    study: Study, ages: Ages, fleet: Fleet, records: Records, findings: Findings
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
