"""The fast kernel gives the numbers of docs/plain_model.py, and docs/model.md leads to both."""

import ast
import functools
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import fishsim
from docs import plain_model
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import COUNTED, LEGAL, ROWS, TOO_SHORT
from fishsim.model.rates import Kind
from fishsim.results.cautions import capped_catch
from tests.core import small
from tests.core.generated import random_tables
from tests.rivers import made_up
from tests.support import ROOT

SEEDS = [0, 1, 2, 3, 5, 7, 9, 10, 11]  # few, to be quick; a test below checks that they are enough
RIVER_DRAWS = 3  # for each seed
KEYS = {
    "stocks": ["stock"],
    "fishing": ["stock", "substock", "age", "period", "fishery"],
    "escapement": ["stock", "substock", "age", "sex"],
}


def with_selective_base_years(tables, random):
    """Each sea sport fishery turns selective on a random day, and some fish are let go."""
    calendar = fishsim.Study(**tables).calendar
    stocks, catch = tables["stocks"].set_index("stock"), tables["catch"]
    seasons, releases = [], []
    for season in tables["seasons"].to_dict("records"):
        name, retain = season["fishery"], random.choice(["marked", "none"])
        if not re.fullmatch(r"Sea \d sport", name):
            seasons.append(season)
            continue
        day = random.integers(calendar.edges[season["opens"] - 1], calendar.edges[season["closes"]])
        seasons.append(season | {"opens": spell(calendar, day), "retain": retain})
        if day > calendar.edges[season["opens"] - 1]:
            seasons.append(season | {"closes": spell(calendar, day - 1)})
        refused = ~catch["stock"].map(stocks["marked"]) | (retain == "none")
        refused &= (catch["fishery"] == name) & (calendar.edges[catch["period"] - 1] >= day)
        none_met = {"fishery": name, "age": 2, "period": season["closes"], "number": 0}
        releases += [pd.DataFrame(none_met | {"stock": stocks.index, "size": "legal"})]
        releases += [catch[refused].assign(size="legal")]
        catch = catch[~refused]
    limited = tables["seasons"].dropna(subset="min_length")["fishery"]
    for size, rows in (("legal", catch), ("sublegal", catch[catch["fishery"].isin(limited)])):
        rows = rows[rows["age"] == 3].sample(frac=0.2, random_state=random)
        releases.append(rows.assign(size=size, number=rows["number"] / 50))
    changes = {"seasons": pd.DataFrame(seasons), "catch": catch, "releases": pd.concat(releases)}
    return tables | changes


def spell(calendar, day):
    return "{:02d}-{:02d}".format(*plain_model.DATES[calendar.date(day)])


def random_rules(study, random):
    """Every lever that the plain model has, each on about half of the fisheries."""

    def date():
        return f"{random.integers(1, 13):02d}-{random.integers(1, 29):02d}"

    levers = [
        {"min_length": random.uniform(10, 15), "max_length": random.uniform(17, 25)},
        {"min_length": random.uniform(24, 33), "max_length": random.choice([0, 35])},
        {"effort": random.choice([0.3, 2])},
        {"seasons": [{"opens": date(), "closes": date()}]},
        {"retain": "marked", "unmarked_kept": 0.1, "marked_released": 0.05},
        {"retain": random.choice(["none", "all"]), "species": study.stocks["species"][0]},
        {"legal_release_mortality": 0.07, "dropoff_rate": 0.02},
        {"release_mortality": 0.3},
        {"effort": 100, "species": study.stocks["species"].iloc[-1]},
    ]
    names = study.fisheries["fishery"].unique()
    return [
        lever
        | {"fishery": random.choice(names, len(names) // 2, replace=False).tolist()}
        | ({"from": date(), "to": date()} if random.random() < 0.4 else {})
        for lever in levers
    ]


@functools.cache
def case(seed, memory=True):
    random, tables = np.random.default_rng(seed), random_tables(seed)
    if seed % 2 and len(tables["catch"]):
        tables = with_selective_base_years(tables, random)
    if seed % 3 == 0:
        tables["lengths"] = [{"age": 3, "maturity": "maturing", "mean": 27, "sd": 3}]
        july = {"age": 2, "month": 7, "annual_rate": 0.8}
        tables["mortality"] = [*tables["mortality"].to_dict("records"), july]
    if seed == 2:
        tables["stocks"] = tables["stocks"].assign(ricker_a=1.5, ricker_b=4000)
    if seed % 3 == 1:
        starts = tables["period_starts"]
        tables |= {"accounting_year_start": starts[3] if starts else "07-03"}
        tables |= {"youngest_spawner_age": 3}
    equation = "proportional" if seed % 4 > 1 else "exponential"
    study = fishsim.Study(**tables, catch_equation=equation, length_memory=memory)
    calibration = fishsim.calibrate(study)
    return calibration, random_rules(calibration.study, random)


def assert_same(plain, result, year=None):
    """To 1 part in a million, since the kernel reads the normal curve from a table."""
    crumb = 1e-9 * result.stocks["recruits"].max()
    for name, keys in KEYS.items():
        fast = getattr(result, name).query("scenario == 'what-if'")
        fast = fast[fast["year"] == year] if year else fast
        slow, fast = getattr(plain, name).set_index(keys), fast.set_index(keys)
        if name == "fishing":
            slow = slow.drop(columns="adult_equivalents")
        slow, fast = slow.align(fast[slow.columns], fill_value=0)
        for column in slow:
            np.testing.assert_allclose(
                fast[column],
                slow[column],
                rtol=1e-6,
                atol=1e-9 if column.endswith("rate") else crumb,
                err_msg=f"{name}.{column}",
            )


@pytest.mark.parametrize("memory", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_kernel_equals_the_plain_model(seed, memory):
    calibration, rules = case(seed, memory)
    result = calibration.run(fishsim.Scenario("what-if", rule=rules))
    assert_same(plain_model.run(calibration, rules), result)


@pytest.mark.parametrize("memory", [True, False])
def test_they_are_equal_year_by_year_with_a_ricker_curve(memory):
    calibration, rules = case(2, memory)
    result = calibration.run(fishsim.Scenario("what-if", rule=rules, years=3))
    plain = plain_model.run(calibration)
    for year in (1, 2, 3):
        plain = plain_model.run(calibration, rules, last_year=plain)
        assert_same(plain, result, year)


@pytest.mark.parametrize("memory", [True, False])
def test_they_are_equal_with_a_look_ahead(memory):
    calibration, rules = case(10, memory)
    rules = [*rules, {"gear": "troll", "effort": 0.5, "next_year": True}]
    result = calibration.run(fishsim.Scenario("what-if", rule=rules, years=1))
    plain = plain_model.run(calibration, rules, last_year=plain_model.run(calibration))
    assert_same(plain, result)


def random_populations(stocks, random):
    """Each stock is split by shares or by forecasts. A name may recur under other stocks."""
    names, tables = [f"Population {n}" for n in range(4)], []
    for stock in stocks:
        own = random.choice(4, random.integers(2, 5), replace=False)
        key, shares = "share", random.dirichlet(np.ones(len(own))) * random.choice([1, 0.8])
        if random.random() < 0.4:
            key, shares = "forecast", shares * 700
        tables += [
            {"name": names[n], "stock": stock, key: share, "river": f"River {n % 2}"}
            | {"spawning_share": [1, 1, 0.3, 0][n]}
            for n, share in zip(own, shares.tolist(), strict=True)
        ]
    return tables


def random_rivers(calibration, seed):
    """Some of the fisheries ask for more fish than there are."""
    random, study = np.random.default_rng(seed), calibration.study
    populations = random_populations(study.stocks["stock"], random)

    def some(key):
        names = sorted({table[key] for table in populations})
        return random.choice(names, random.integers(1, len(names) + 1), replace=False).tolist()

    def river_fishery(number):
        fish = calibration.stocks["escapement"].mean() * random.lognormal(-2.5, 1.5)
        key = str(random.choice(["rate", "catch", "encounters"]))
        table = {"name": f"River fishery {number}", "order": int(random.integers(1, 4))}
        table |= {key: random.uniform(0, 0.7) if key == "rate" else fish}
        table |= {"river": some("river")} if number % 2 else {"population": some("name")}
        table |= {"release_mortality": 0.15, "dropoff_rate": random.choice([0, 0.05])}
        retentions = [
            {},
            {"retain": "marked"},
            {"retain": "marked", "marked_released": 0.1, "unmarked_kept": 0.05},
            {"retain": "all" if key == "catch" else "none"},
        ]
        return table | retentions[random.integers(4)]

    fisheries = random.permutation(study.fisheries["fishery"].unique()).tolist()
    local = [
        {"fishery": names, "population": some("name")}
        | {key: bool(random.integers(2)) for key in ("together", "terminal")}
        for names in (fisheries[:2], fisheries[2:3])
    ]
    river = [river_fishery(number) for number in range(5)]
    return {"population": populations, "local_fishery": local, "river_fishery": river}


def preterminal_ceilings(rivers):
    names = sorted({table["name"] for table in rivers["population"]})
    return [{"name": name, "population": name, "terminal": False, "rate": 0.5} for name in names]


def assert_same_upriver(parts, rivers, result, year=None):
    def fast(table, keys, column):
        rows = getattr(result, table).query("scenario == 'what-if'")
        rows = rows[rows["year"] == year] if year else rows
        return rows.groupby(keys, observed=True)[column].sum().to_dict()

    def same(fast, slow, crumb):
        fast = dict.fromkeys(slow, 0) | fast
        assert fast == pytest.approx({key: slow[key] for key in fast}, rel=1e-5, abs=crumb)

    stocks_of = {}
    for part in parts:
        stocks_of.setdefault(part.population, set()).add(part.stock)
    terminal = {
        (fishery, stock)
        for table in rivers["local_fishery"]
        if table["terminal"]
        for fishery in table["fishery"]
        for population in table["population"]
        for stock in stocks_of[population]
    }
    inland = {table["name"] for table in rivers["river_fishery"]}
    sums = {key: Counter() for key in ("abundance", "run", "escapement", "spawners")}
    deaths, preterminal = Counter(), Counter()
    for part in parts:
        for key in sums:
            sums[key][part.population] += getattr(part, key)
        for fishery, number in part.deaths.items():
            deaths[part.population, fishery] += number
            if fishery not in inland and (fishery, part.stock) not in terminal:
                preterminal[part.population] += number

    abundance, crumb = sums["abundance"], 1e-7 * result.stocks["recruits"].max()
    for key in sums:
        same(fast("populations", "population", key), sums[key], crumb)
    same(fast("population_deaths", ["population", "fishery"], "deaths"), deaths, crumb)
    rates = {name: n and 1 - sums["escapement"][name] / n for name, n in abundance.items()}
    same(fast("populations", "population", "rate"), rates, 1e-6)
    rates = {name: n and preterminal[name] / n for name, n in abundance.items()}
    same(fast("objectives", "name", "outcome"), rates, 1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_they_are_equal_in_the_rivers(seed):
    calibration, rules = case(seed)
    for draw in range(RIVER_DRAWS):
        rivers = random_rivers(calibration, [seed, draw])
        own = rules[:-1] if draw else rules  # the last rule leaves few fish for the rivers
        scenario = fishsim.Scenario(
            "what-if", rule=own, ceiling=preterminal_ceilings(rivers), **rivers
        )
        plain = plain_model.run(calibration, own, rivers=rivers)
        assert_same_upriver(plain.parts, rivers, calibration.run(scenario))


@pytest.mark.parametrize(("seed", "years"), [(2, 3), (10, 1), (7, 1)])
def test_they_are_equal_in_the_rivers_year_by_year(seed, years):
    calibration, rules = case(seed)
    rules = [*rules[:-1], *[{"gear": "troll", "effort": 0.5, "next_year": True}] * (years == 1)]
    rivers = random_rivers(calibration, seed)
    scenario = fishsim.Scenario(
        "what-if", years=years, rule=rules, ceiling=preterminal_ceilings(rivers), **rivers
    )
    result, plain = calibration.run(scenario), plain_model.run(calibration)
    for year in range(1, years + 1):
        plain = plain_model.run(calibration, rules, last_year=plain, rivers=rivers)
        assert_same_upriver(plain.parts, rivers, result, year)


def test_the_random_rivers_run_out_of_fish_in_the_bays_and_upriver():
    topics = set()
    for seed in SEEDS:
        calibration = case(seed)[0]
        rivers = random_rivers(calibration, [seed, 0])
        rules = fishsim.Scenario("what-if", rule=case(seed)[1], **rivers)
        topics |= set(calibration.run(rules).notes["topic"])
    assert topics >= {"local fishery", "river run"}


def test_the_plain_model_follows_a_population_as_worked_by_hand():
    wild, _ = plain_model.run(made_up.bay(), rivers=made_up.RIVERS).parts
    assert (wild.abundance, wild.run, wild.spawners) == pytest.approx((2500, 2000, 1470))
    assert wild.deaths == pytest.approx(
        {"Canada": 125, "Troll": 125, "Bay net": 250, "River net": 500, "River sport": 30}
    )


def test_the_management_rate_counts_the_next_winter_and_not_the_last():
    """Of 2,000 fish of age 2, 200 jacks escape. At age 3, a third of 1,800 are caught in March."""
    calibration = small.calibrated(
        stocks=[small.stock(recruit_age=2)],
        catch=[small.caught(600, period=3)],
        escapement=[small.escaped(200, age=2), small.escaped(1200)],
        accounting_year_start="05-01",
        youngest_spawner_age=3,
    )
    steady = plain_model.run(calibration)
    for rule, rate in (
        ({"effort": 0, "from": 3, "to": 3}, 600 / (600 + 1800)),
        ({"effort": 2, "next_year": True}, 1000 / (1000 + 1200)),
        ({"effort": 2}, 1000 / (1000 + 800)),
    ):
        year = plain_model.run(calibration, [rule], last_year=steady)
        assert year.stocks.loc[0, "management_rate"] == small.exactly(rate)


def test_the_cases_reach_every_row_of_the_hazard_table_and_every_lever():
    rows, reached = set(), {}
    for calibration, rules in map(case, SEEDS):
        (outcome,) = calibration.simulator.run_fast(fishsim.Scenario("what-if", rule=rules))
        ledger, channels = outcome.ledger, outcome.ledger.layout.channels
        deadly = ledger.channel_unit_contacts * ledger.dying() > 0.01
        kind, fate, opening = channels.kind[deadly], channels.fate[deadly], channels.opening[deadly]
        rows |= set(zip(kind.tolist(), fate.tolist(), strict=True))
        openings = ledger.layout.openings
        capped = outcome.model.rates.capped[openings.source, openings.target][opening]
        for lever, where in {
            "borrowed period": (openings.source != openings.period)[opening],
            "mark-selective": (openings[Setting.RETAIN][opening] == 1) & (fate == LEGAL),
            "higher limit on a capped H": capped & (kind == Kind.KEPT) & (fate == TOO_SHORT),
            "the cap on proportional catch": np.array(any(capped_catch(outcome))),
            "substocks": np.array(len(calibration.study.substocks) > 0),
        }.items():
            reached[lever] = reached.get(lever, False) or where.any()
    table = {(row.rate, row.fate) for row in ROWS if row.fate != COUNTED}
    assert rows == table | {(Kind.FREED, fate) for kind, fate in table if kind == Kind.KEPT}
    assert [lever for lever in reached if not reached[lever]] == []


def test_the_plain_model_refuses_a_rule_that_it_would_ignore():
    with pytest.raises(ValueError, match="no rule key price"):
        plain_model.run(case(2)[0], [{"price": 2}])


def parsed(path):
    return list(ast.walk(ast.parse((ROOT / "docs" / path).read_text(encoding="utf-8"))))


def test_the_plain_model_takes_nothing_from_fishsim_but_public_tables():
    nodes = parsed("plain_model.py")
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert [module for module in modules if module.startswith("fishsim")] == []
    attributes = [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    assert {name for name in attributes if name.startswith("_")} <= {"_replace"}


def test_the_manual_leads_from_each_equation_to_its_plain_form_and_its_fast_form():
    page = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    sections = [part for part in re.split(r"^(?=#+ )", page, flags=re.M) if "\n\n    " in part]
    assert len(sections) >= 8
    for section in sections:
        assert re.search(r"Plain: \[`\w+`]\(plain_model.py\)", section), section
        assert re.search(r"Fast: \[`\w+`]\(../fishsim/", section), section
    for name, path in re.findall(r"\[`(\w+)`]\((\S+?\.py)\)", page):
        nodes = parsed(path)
        names = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        names |= {ast.unparse(node.targets[0]) for node in nodes if isinstance(node, ast.Assign)}
        assert name in names, f"{path} has no {name}"
