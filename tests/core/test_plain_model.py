"""The fast kernel gives the numbers of docs/plain_model.py, and docs/model.md leads to both."""

import ast
import functools
import re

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
from tests.support import ROOT

SEEDS = [0, 1, 2, 3, 5, 7, 9, 10, 11]  # few, to be quick; a test below checks that they are enough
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
def case(seed):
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
    calibration = fishsim.calibrate(fishsim.Study(**tables, catch_equation=equation))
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


@pytest.mark.parametrize("seed", SEEDS)
def test_the_kernel_equals_the_plain_model(seed):
    calibration, rules = case(seed)
    result = calibration.run(fishsim.Scenario("what-if", rule=rules))
    assert_same(plain_model.run(calibration, rules), result)


def test_they_are_equal_year_by_year_with_a_ricker_curve():
    calibration, rules = case(2)
    result = calibration.run(fishsim.Scenario("what-if", rule=rules, years=3))
    plain = plain_model.run(calibration)
    for year in (1, 2, 3):
        plain = plain_model.run(calibration, rules, last_year=plain)
        assert_same(plain, result, year)


def test_they_are_equal_with_a_look_ahead():
    calibration, rules = case(10)
    rules = [*rules, {"gear": "troll", "effort": 0.5, "next_year": True}]
    result = calibration.run(fishsim.Scenario("what-if", rule=rules, years=1))
    plain = plain_model.run(calibration, rules, last_year=plain_model.run(calibration))
    assert_same(plain, result)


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
        deadly = ledger.channel_unit_contacts * ledger.unit_deaths.sum(axis=0) > 0.01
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
