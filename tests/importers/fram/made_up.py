"""Made-up FRAM databases, and FRAM's arithmetic written out from its manual, one fish at a time."""

import math
from collections import defaultdict
from itertools import product
from statistics import NormalDist

import pandas as pd

STOCKS = ["UnMarked Fall", "Marked Fall", "UnMarked Spring", "Marked Spring"]
FISHERIES = ["Ocean Troll", "NT Area 9 Sport", "Tr Bay Net", "Idle Net"]
TROLL, SPORT, NET, IDLE = 1, 2, 3, 4
AGES, STEPS = (2, 3, 4, 5), (1, 2, 3)
LIMITS = {TROLL: 670, SPORT: 520, NET: 100, IDLE: 100}
SHAKER = {TROLL: 0.255, SPORT: 0.2, NET: 0.3, IDLE: 0.3}
DROPOFF = {TROLL: 0.017, SPORT: 0.05, NET: 0.02, IDLE: 0.02}
SHARE = {TROLL: 0.8, SPORT: 1.0, NET: 1.25, IDLE: 1.0}
ANNUAL = {2: 0.4, 3: 0.3, 4: 0.2, 5: 0.1}
MONTHS = {1: 7, 2: 2, 3: 3, 4: 7}
COHORT = {2: 100_000, 3: 55_000, 4: 25_000, 5: 4_000}
SELECTIVE = {
    "MarkReleaseRate": 0.1,
    "MarkMisIDRate": 0.13,
    "UnMarkMisIDRate": 0.02,
    "MarkIncidentalRate": 0.04,
}


def rows(columns, values, **constant):
    return [constant | dict(zip(columns.split(), row, strict=True)) for row in values]


def labels(species, stocks, fisheries, steps):
    kind = {"Species": species}
    versions = {"StockVersion": 5, "FisheryVersion": 1, "TimeStepVersion": 1}
    return {
        "BaseID": [
            {"BasePeriodID": 7, "SpeciesName": species, "BasePeriodName": "Made up"} | versions
        ],
        "RunID": [{"RunID": 1, "BasePeriodID": 7, "RunName": "Trial", "RunTitle": "Made up"}],
        "Stock": rows("StockID StockName", enumerate(stocks, 1), StockVersion=5, **kind)
        + rows("StockID StockName", [(1, "Of another version")], StockVersion=1, **kind)
        + rows("StockID StockName", [(2, "Of another species")], StockVersion=5, Species="PINK"),
        "Fishery": rows("FisheryID FisheryName", enumerate(fisheries, 1), VersionNumber=1, **kind),
        "TimeStep": rows("TimeStepID TimeStepName", enumerate(steps, 1), VersionNumber=1, **kind),
    }


def maturation(stock, age, step):
    if step == 2:
        return 0.1 * (stock > 2 and age > 2)
    return {2: 0.05, 3: 0.3, 4: 0.8, 5: 1.0}[age] * (step == 3)


def chinook(strength=1.0):
    """Run 1 is the base period again. `strength` multiplies every rate of fishing."""
    stocks, fisheries, base = range(1, 5), range(1, 5), {"BasePeriodID": 7}
    cells = list(product(fisheries, MONTHS))
    rates = []
    for stock, age, fishery, step in product(stocks, AGES, (TROLL, SPORT, NET), MONTHS):
        rate = strength * 0.01 * (1 + stock / 2 + step / 3 + fishery) * (1 if step < 4 else 9)
        if fishery != NET:
            rates.append((stock, age, fishery, step, rate * (age > 2), rate * 0.7 * (stock != 3)))
        elif step > 1:
            rates.append((stock, age, fishery, step, 4 * rate, 0))
    growth = {"L": 950, "K": 0.04, "T": 5, "CV2": 0.11, "CV3": 0.1, "CV4": 0.1, "CV5": 0.1}
    growth = {key + kind: value for key, value in growth.items() for kind in ("Immature", "Mature")}
    by_step = "FisheryID TimeStep "
    return labels(
        "CHINOOK", STOCKS, FISHERIES, ["Oct-Apr", "May-June", "July-Sept", "Oct-Apr-2"]
    ) | {
        "BaseCohort": rows(
            "StockID Age BaseCohortSize",
            [(s, a, COHORT[a] * s) for s in stocks for a in AGES],
            **base,
        ),
        "BaseExploitationRate": rows(
            "StockID Age FisheryID TimeStep ExploitationRate SubLegalEncounterRate", rates, **base
        ),
        "MaturationRate": rows(
            "StockID Age TimeStep MaturationRate",
            [(*key, maturation(*key)) for key in product(stocks, AGES, STEPS) if maturation(*key)],
            **base,
        ),
        "NaturalMortality": rows(
            "Age TimeStep NaturalMortalityRate",
            [(a, t, 1 - (1 - ANNUAL[a]) ** (MONTHS[t] / 12)) for a in AGES for t in MONTHS],
            **base,
        ),
        "AEQ": rows(
            "StockID Age TimeStep AEQ",
            [(*key, adult_equivalent(*key)) for key in product(stocks, AGES, MONTHS)],
            **base,
        ),
        "Growth": [base | {"StockID": stock} | growth for stock in stocks],
        "ChinookBaseSizeLimit": [  # as in older databases, with no BasePeriodID
            {"FisheryID": f} | {f"Time{t}SizeLimit": LIMITS[f] for t in MONTHS} for f in fisheries
        ],
        "ShakerMortRate": rows(
            by_step + "ShakerMortRate", [(f, t, SHAKER[f]) for f, t in cells], **base
        ),
        "IncidentalRate": rows(
            by_step + "IncidentalRate", [(f, t, DROPOFF[f]) for f, t in cells], **base
        ),
        "TerminalFisheryFlag": rows(by_step + "TerminalFlag", [(NET, 2, 1), (NET, 3, 1)], **base),
        "EncounterRateAdjustment": rows(
            by_step + "Age EncounterRateAdjustment", [(TROLL, 3, 3, 1.5)], **base
        ),
        "FisheryModelStockProportion": rows(
            "FisheryID ModelStockProportion", SHARE.items(), **base
        ),
        "StockRecruit": rows(
            "StockID Age RecruitScaleFactor RecruitCohortSize",
            [(s, a, 0.5 + s * a / 10, 123) for s in stocks for a in AGES],
            RunID=1,
        ),
        "FisheryScalers": rows(
            "FisheryID TimeStep", cells, RunID=1, FisheryFlag=1, FisheryScaleFactor=1, Quota=-88
        ),
        "SizeLimits": rows(by_step + "MinimumSize", [(f, t, LIMITS[f]) for f, t in cells], RunID=1),
        "NonRetention": [],
        "StockFisheryRateScaler": [],
        "SLRatio": [],
    }


def coho():
    """One stock pair: troll in August, then sport and a river net in the last step."""
    base, by_step = {"BasePeriodID": 7}, "FisheryID TimeStep "
    cells = {(1, 3): 0.3, (2, 5): 0.1, (3, 5): 0.4}
    return labels(
        "COHO",
        ["Creek UnMarked", "Creek Marked"],
        ["Coast Trl", "Sound Spt", "River Net"],
        ["Jan-June", "July", "August", "Septmbr", "Oct-Dec"],
    ) | {
        "BaseCohort": rows("StockID Age BaseCohortSize", [(1, 3, 10_000), (2, 3, 10_000)], **base),
        "BaseExploitationRate": rows(
            "StockID FisheryID TimeStep ExploitationRate",
            [(stock, *cell, rate) for stock in (1, 2) for cell, rate in cells.items()],
            Age=3,
            **base,
        ),
        "MaturationRate": rows(
            "StockID Age TimeStep MaturationRate", [(1, 3, 5, 1), (2, 3, 5, 1)], **base
        ),
        "NaturalMortality": rows(
            "TimeStep NaturalMortalityRate",
            enumerate([0.12, 0.02, 0.02, 0.02, 0], 1),
            Age=3,
            **base,
        ),
        "IncidentalRate": [],
        "TerminalFisheryFlag": rows(by_step + "TerminalFlag", [(3, 4, 1), (3, 5, 1)], **base),
        "StockRecruit": rows("StockID Age RecruitScaleFactor", [(1, 3, 0.5), (2, 3, 2)], RunID=1),
        "FisheryScalers": rows(
            "FisheryID TimeStep", cells, RunID=1, FisheryFlag=1, FisheryScaleFactor=1, Quota=0
        ),
        "NonRetention": [],
        "StockFisheryRateScaler": [],
    }


def change(tables, table, fishery, step, **values):
    """Set values in the rows of a fishery and step, adding a row of run 1 if there is none."""
    key = {"FisheryID": fishery, "TimeStep": step}
    found = [row for row in tables[table] if key.items() <= row.items()]
    for row in found:
        row.update(values)
    if not found:
        tables[table].append({"RunID": 1} | key | values)
    return tables


def write(tables, folder):
    folder.mkdir(exist_ok=True)
    for name, content in tables.items():
        pd.DataFrame(content).to_csv(folder / f"{name}.csv", index=False)
    return folder


def find(tables, table, **key):
    return next((row for row in tables[table] if key.items() <= row.items()), {})


def legal_share(age, step, limit):
    """With under 78 stocks, the steps fall 1, 5.5 and 8 months into the age."""
    mean = 950 * (1 - math.exp(-0.04 * (12 * (age - 1) + {1: 1, 2: 5.5, 3: 8, 4: 1}[step] - 5)))
    z = (limit - mean) / (mean * (0.11 if age == 2 else 0.1))
    return 0.0 if z > 3 else 1.0 if z < -3 else 1 - NormalDist().cdf(z)


def encounters(tables, pool, fishery, step):
    """At a scaler of 1, by (stock, age): legal, sublegal, and sublegal as the run adjusts it."""
    cell, met = {"FisheryID": fishery, "TimeStep": step}, {}
    limit = find(tables, "SizeLimits", **cell)["MinimumSize"]
    for (stock, age), fish in pool.items():
        usual = cell | {"TimeStep": 1} if step == 4 else cell  # step 4 has step 1's base rates
        rates = find(tables, "BaseExploitationRate", StockID=stock, Age=age, **usual)
        scaler = find(tables, "StockFisheryRateScaler", StockID=stock, **cell)
        fish *= scaler.get("StockFisheryRateScaler", 1)
        large, small = rates.get("ExploitationRate", 0), rates.get("SubLegalEncounterRate", 0)
        small *= 1.5 if (fishery, step, age) == (TROLL, 3, 3) else 1
        old, new = legal_share(age, step, LIMITS[fishery]), legal_share(age, step, limit)
        adjustment = find(tables, "SLRatio", Age=age, **cell).get("RunEncounterRateAdjustment", 1)
        short = []
        for rate in (small, small * adjustment):
            moved = (new - old) * (rate if new > old else large)  # a limit changes no encounters
            short.append(fish * ((1 - old) * rate - moved))
        met[stock, age] = fish * (old * large + moved), *short
    return met


def fish_one(tables, pool, fishery, step):
    """Yields ((stock, age), kind of death, number)."""
    cell, met = {"FisheryID": fishery, "TimeStep": step}, encounters(tables, pool, fishery, step)
    inputs, scalers = find(tables, "FisheryScalers", **cell), {}
    digits, dies = str(inputs.get("FisheryFlag", 0)), SHAKER[fishery]
    for prefix, by_scaler, by_quota in (("", "1", "2"), ("MSF", "7", "8")):
        kept = {key: (0.02 if key[0] % 2 else 0.87) if prefix else 1 for key in met}
        landed = sum(kept[key] * met[key][0] for key in met)
        given = prefix if inputs.get("MSFQuota") is not None else ""
        scaler = inputs[given + "FisheryScaleFactor"] if by_scaler in digits else 0
        if by_quota in digits and landed:
            scaler = inputs[given + "Quota"] * SHARE[fishery] / landed
        scalers[prefix] = scaler
        for key, (legal, _, sublegal) in met.items():
            yield key, prefix + "LandedCatch", scaler * legal * kept[key]
            yield key, prefix + "NonRetention", scaler * legal * (1 - kept[key]) * 0.1
            yield key, prefix + "DropOff", scaler * legal * (0.04 if prefix else DROPOFF[fishery])
            yield key, prefix + "Shaker", scaler * sublegal * dies

    if given := find(tables, "NonRetention", **cell):
        method, (one, two, three, four) = (
            given["NonRetentionFlag"],
            (given.get(f"CNRInput{n}", 0) for n in (1, 2, 3, 4)),
        )
        all_legal, all_small, all_adjusted = (
            sum(m[size] for m in met.values()) / SHARE[fishery] for size in (0, 1, 2)
        )
        if method < 3:
            effort = 1 - scalers[""] if method == 1 else scalers[""] * one / two
            factors = effort * four, 0, effort * three
        elif method == 3:
            factors = one / all_legal, two / all_small, 0
        else:
            factors = one / (all_legal + all_adjusted), 0, one / (all_legal + all_adjusted)
        rates = dies / 2 if fishery == SPORT and method > 2 else dies, dies, dies
        for key, numbers in met.items():
            yield (
                key,
                "NonRetention",
                sum(map(math.prod, zip(numbers, factors, rates, strict=True))),
            )


def with_results(tables):
    """The Chinook database with the Mortality and Escapement that FRAM would store for run 1."""
    forecast = sea = {
        (row["StockID"], row["Age"]): COHORT[row["Age"]]
        * row["StockID"]
        * row["RecruitScaleFactor"]
        for row in tables["StockRecruit"]
    }
    deaths, escapement = defaultdict(lambda: defaultdict(float)), []

    def fish(pool, fisheries, step):
        left = dict(pool)
        for fishery in fisheries:
            for key, kind, number in fish_one(tables, pool, fishery, step):
                deaths[*key, fishery, step][kind] += number
                left[key] -= number
        return left

    for step in MONTHS:
        if step == 4:
            sea = {
                (stock, age): n if starts_again(forecast, stock, age) else sea[stock, age - 1]
                for (stock, age), n in forecast.items()
            }
        sea = {key: n * (1 - ANNUAL[key[1]]) ** (MONTHS[step] / 12) for key, n in sea.items()}
        sea = fish(sea, (TROLL, SPORT), step)
        run = {key: n * maturation(*key, step) for key, n in sea.items()}
        sea = {key: n - run[key] for key, n in sea.items()}
        escapement += [(*key, step, n) for key, n in fish(run, (NET,), step).items()]
    mortality = rows("StockID Age FisheryID TimeStep", deaths, RunID=1)
    mortality = [row | amounts for row, amounts in zip(mortality, deaths.values(), strict=True)]
    escapement = rows("StockID Age TimeStep Escapement", escapement, RunID=1)
    return tables | {"Escapement": escapement, "Mortality": mortality}


def starts_again(forecast, stock, age):
    """Whether step 4 takes this age from its forecast, and not from the survivors."""
    two, three, four = (forecast[stock, a] > 0 for a in (2, 3, 4))
    return {2: True, 3: three and four and not two, 4: four and not three, 5: False}[age]


def adult_equivalent(stock, age, step):
    """The chance that a fish at sea, after that step's natural deaths, would live to mature."""
    step = 1 if step == 4 else step
    if (age, step) == (5, 3):
        return 1.0
    older, later = (age + 1, 1) if step == 3 else (age, step + 1)
    survives = (1 - ANNUAL[older]) ** (MONTHS[later] / 12)
    matures = maturation(stock, age, step)
    return matures + (1 - matures) * survives * adult_equivalent(stock, older, later)


def management_rates(tables):
    """By stock, equation 25 of the manual."""
    results, dead, spawners = with_results(tables), defaultdict(float), defaultdict(float)
    for row in results["Mortality"]:
        stock, age, fishery, step = (
            row.pop(k) for k in ("StockID", "Age", "FisheryID", "TimeStep")
        )
        worth = 1 if fishery == NET else adult_equivalent(stock, age, step)
        dead[stock] += (step > 1) * worth * sum(n for k, n in row.items() if k != "RunID")
    for row in results["Escapement"]:
        spawners[row["StockID"]] += row["Escapement"] * (row["Age"] > 2 and row["TimeStep"] < 4)
    return [dead[stock] / (dead[stock] + spawners[stock]) for stock in sorted(dead)]
