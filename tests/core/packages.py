"""Random packages of quotas and goals, and the rules that the answer to each must keep."""

import datetime
import functools

import numpy as np

from fishsim import Scenario

CLOSE = 1e-6
LABELS = ("fishery", "gear", "sector", "area")
SCOPE = (*LABELS, "from", "to")
KINDS = {"quota": "number", "escapement_goal": "number", "exploitation_goal": "rate"}
DEATHS = ["catch", "shaker_deaths", "release_deaths", "dropoff_deaths"]


@functools.cache
def _baseline(calibration):
    return calibration.run()


def random_package(calibration, seed):
    """The tables of a rule file: what a manager might ask, on either side of what is possible."""
    random = np.random.default_rng(seed)
    base = _baseline(calibration)
    fisheries = base.fisheries[base.fisheries["catch"] > 0]
    stocks = base.stocks

    def scope():
        key = random.choice(["fishery", "fishery", "gear", "sector", "area"])
        names = sorted(set(fisheries[key]))
        chosen = random.choice(names, min(random.integers(1, 3), len(names)), replace=False)
        dates = {"from": "07-01", "to": f"0{random.integers(7, 10)}-20"}
        where = {key: chosen.tolist()} | (dates if random.random() < 0.15 else {})
        return where, fisheries["whole_catch"][fisheries[key].isin(chosen)].sum()

    def most():
        return random.choice([{}, {"max_effort": 1}, {"max_effort": 2}], p=[0.45, 0.4, 0.15])

    def effort():
        return scope()[0] | {"effort": random.lognormal(0, 0.5)}

    def quota():
        where, catch = scope()
        how = random.choice(
            [{}, {"mode": "scale"}, {"then": "release"}, {"counts": "deaths"}],
            p=[0.45, 0.4, 0.1, 0.05],
        )
        return where | how | {"number": catch * random.lognormal(-0.2, 0.5)}

    def of_a_stock(key, column, spread):
        stock = stocks.iloc[random.integers(len(stocks))]
        amount = stock[column] * random.lognormal(0, spread)
        amount = min(amount, 0.95) if key == "rate" else amount
        return scope()[0] | most() | {"stock": stock["stock"], key: amount}

    def some(make, *chances):
        return [make() for _ in range(random.choice(len(chances), p=chances))]

    return {
        "years": 1 if random.random() < 0.3 else None,
        "rule": [{"release_mortality": 0.2}, *some(effort, 0.6, 0.3, 0.1)],
        "quota": some(quota, 0.15, 0.35, 0.3, 0.15, 0.05),
        "escapement_goal": some(lambda: of_a_stock("number", "escapement", 0.3), 0.3, 0.45, 0.25),
        "exploitation_goal": some(lambda: of_a_stock("rate", "exploitation_rate", 0.2), 0.8, 0.2),
    }


def answer(calibration, tables):
    return calibration.simulator.run_fast(Scenario("package", **tables))[-1]


def fish(outcome):
    """Each fishery's catch and each stock's escapement, as shares of them all."""
    numbers = np.append(outcome.fisheries["catch"], outcome.stocks["escapement"])
    return numbers / numbers.sum()


def apart(outcome, other):
    return float(np.abs(fish(outcome) - fish(other)).max())


def _own(table):
    return table[table["scenario"] == "package"]


def fishing_in(result, scope, edges=False):
    """The package's rows of the `fishing` table, for the fisheries and dates of a rule.

    A period that lies only partly within the dates is left out, unless `edges` is true.
    """
    fisheries, fishing = _own(result.fisheries), _own(result.fishing)
    for label in scope.keys() & LABELS:
        fisheries = fisheries[fisheries[label].isin(np.atleast_1d(scope[label]))]
    chosen = fishing["fishery"].isin(fisheries["fishery"])
    if "from" in scope:
        calendar = result.study.calendar
        days = [f"{datetime.date(2001, 1, 1) + datetime.timedelta(n):%m-%d}" for n in range(365)]
        within = np.roll([scope["from"] <= day <= scope["to"] for day in days], -calendar.starts[0])
        inside, outside = (set(calendar.period_of_day[mask] + 1) for mask in (within, ~within))
        chosen &= fishing["period"].isin(inside if edges else inside - outside)
    return fishing[chosen]


def escaped(result, stock, youngest=0):
    rows = _own(result.escapement)
    return rows["escapement"][(rows["stock"] == stock) & (rows["age"] >= youngest)].sum()


def spawners(result, stock):
    """An escapement goal counts no jacks."""
    return escaped(result, stock, result.study.youngest_spawner_age or 0)


def came_to(result, kind, limit, edges=False):
    """What a quota or goal counts, added up from the tables of catch, deaths and escapement."""
    if kind == "escapement_goal":
        return spawners(result, limit["stock"])
    if kind == "exploitation_goal":
        fishing = _own(result.fishing)
        deaths = fishing[fishing["stock"] == limit["stock"]][DEATHS].to_numpy().sum()
        return deaths and deaths / (deaths + escaped(result, limit["stock"]))
    fishing, study = fishing_in(result, limit, edges), result.study
    species = fishing["stock"].map(study.stocks.set_index("stock")["species"])
    shares = study.fisheries.set_index(["fishery", "species"])["modelled_share"].fillna(1).to_dict()
    modelled = [shares[key] for key in zip(fishing["fishery"], species, strict=True)]
    counted = DEATHS if limit.get("counts") == "deaths" else ["catch"]
    return (fishing[counted].sum(axis=1) / modelled).sum()


def status(kind, limit, amount):
    number = limit[KINDS[kind]]
    if abs(amount - number) <= CLOSE * max(number, 0.01):
        return "met"
    if kind == "escapement_goal":
        return "missed" if amount < number else "exceeded"
    return "missed" if amount > number else "not reached"


def broken_limits(calibration, tables, result):
    """The kind of each quota overrun, and of each goal missed by fisheries that could give more."""

    def closing_would_help(kind, goal):
        closed = {key: goal[key] for key in goal.keys() & SCOPE} | {"effort": 0}
        fished, spared = (
            run(calibration, {"years": tables["years"], "rule": tables["rule"] + rule})
            for rule in ([], [closed])
        )
        count = spawners if kind == "escapement_goal" else escaped
        return abs(count(fished, goal["stock"]) - count(spared, goal["stock"])) > CLOSE

    return [
        kind
        for kind in KINDS
        for limit in tables.get(kind, [])
        if status(kind, limit, came_to(result, kind, limit)) == "missed"
        and (
            kind == "quota" or (len(fishing_in(result, limit)) and closing_would_help(kind, limit))
        )
    ]


def reports_truly(tables, result):
    """The `limits` table says what the other tables add up to.

    They hold nothing finer than a period, so they only bracket a quota whose dates split one.
    """
    limits = _own(result.limits)
    for kind in KINDS:
        rows = limits[limits["kind"] == kind].itertuples()
        for limit, row in zip(tables[kind], rows, strict=True):
            least, most = (came_to(result, kind, limit, edges) for edges in (False, True))
            amount = np.clip(row.outcome, least, most)
            agrees = np.isclose(row.outcome, amount, rtol=CLOSE)
            if not agrees or row.status != status(kind, limit, amount):
                return False
    return True


def run(calibration, tables):
    return calibration.run(Scenario("package", **tables))


def is_an_answer(calibration, tables, outcome):
    """No quota is overrun, and a goal is missed only where its fisheries take none of the stock."""
    result = run(calibration, tables)
    kept = not broken_limits(calibration, tables, result)
    return kept and reports_truly(tables, result) and outcome.error == 0


def ignores_slack_limits(calibration, tables, outcome):
    """A closing quota that is not reached, and a cut-only goal met anyway, change nothing."""
    names, stocks = outcome.model.fleet.fisheries, outcome.model.population.ages.stocks
    catch, escapement = outcome.fisheries["whole_catch"], outcome.stocks["escapement"]
    busiest, largest = catch.argmax(), escapement.argmax()
    quota = {"fishery": names[busiest], "number": 1.2 * catch[busiest] + 1}
    goal = {
        "name": "Met anyway",
        "fishery": list(names),
        "stock": stocks[largest],
        "number": 0.8 * escapement[largest] + 1e-9,
        "max_effort": 1,
    }
    more = {
        "quota": [*tables["quota"], quota],
        "escapement_goal": tables["escapement_goal"] + [goal] * bool(escapement[largest] > 1),
    }
    return apart(outcome, answer(calibration, tables | more)) < 1e-4


def never_races(calibration, tables, outcome):
    """No opening that a quota cuts short has had its effort raised."""
    openings = outcome.ledger.layout.openings
    cut = (outcome.days > 0) & (outcome.days < openings.end - openings.start - CLOSE)
    return outcome.factor[cut].max(initial=0) <= 1 + CLOSE


def ignores_order(calibration, tables, outcome):
    turned = {key: part[::-1] for key, part in tables.items() if key not in ("rule", "years")}
    return apart(outcome, answer(calibration, tables | turned)) < CLOSE


def has_near_neighbours(calibration, tables, outcome):
    """With every number 0.01% higher, no catch or escapement moves by 1% of all the fish."""
    nudged = {
        table: [each | {key: each[key] * 1.0001} for each in tables[table]]
        for table, key in KINDS.items()
    }
    return apart(outcome, answer(calibration, tables | nudged)) < 0.01


def is_what_simpy_gives(calibration, tables, outcome):
    return apart(outcome, calibration.simulator.run(Scenario("package", **tables))[-1]) < 1e-8


ALONE = is_an_answer, never_races
COMPARING = ignores_slack_limits, ignores_order, has_near_neighbours, is_what_simpy_gives
RULES = *ALONE, *COMPARING


def broken_rules(calibration, seed):
    tables = random_package(calibration, seed)
    outcome = answer(calibration, tables)
    return [rule.__name__ for rule in RULES if not rule(calibration, tables, outcome)]
