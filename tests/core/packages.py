"""Random packages of quotas and goals, and the rules that the answer to each must keep."""

import functools

import numpy as np

from fishsim import Scenario
from fishsim.results.schedule_tables import every_limit

CLOSE = 1e-6
SCOPE = ("fishery", "gear", "sector", "area", "from", "to")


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


def is_an_answer(calibration, tables, outcome):
    """No quota is overrun, and a goal is missed only where its fisheries take none of the stock."""
    without = tables | {"quota": [], "escapement_goal": [], "exploitation_goal": []}
    for place, row in enumerate(every_limit(outcome)):
        if row.status != "missed":
            continue
        if row.kind == "quota":
            return False
        if outcome.ledger.scale[outcome.controls.members[place]].any():
            closed = {k: v for k, v in row.clause.to_dict().items() if k in SCOPE} | {"effort": 0}
            fished, spared = (
                answer(calibration, without | {"rule": tables["rule"] + rule}).stocks["escapement"]
                for rule in ([], [closed])
            )
            if abs(fished - spared)[outcome.controls.compiled.stocks[place]].sum() > CLOSE:
                return False
    return outcome.unrest == 0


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
        for table, key in (
            ("quota", "number"),
            ("escapement_goal", "number"),
            ("exploitation_goal", "rate"),
        )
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
