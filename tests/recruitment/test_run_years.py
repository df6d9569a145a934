"""Tables by run year, with a row for each age, or with a sheet for each stock.

Each is made from known broods, which the reader must get back.
"""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

from fishsim import InputError
from fishsim.recruitment import fit_ricker, project_ricker
from tests.support import REFERENCE, ROOT, command, needs_reference_data

YEARS, AGES = np.arange(1990, 2020), ["age3", "age4", "age5"]
RANDOM = np.random.default_rng(3)
EVERY = np.arange(1985, 2020)
SPAWNERS = pd.Series(RANDOM.uniform(1500, 6000, len(EVERY)), EVERY)
RECRUITS = SPAWNERS * np.exp(2 - 2e-4 * SPAWNERS + RANDOM.normal(0, 0.1, len(EVERY)))
SHARES = pd.DataFrame(RANDOM.dirichlet([20, 50, 30], len(EVERY)), EVERY, [3, 4, 5])


def runs(lag=None):
    """The runs of 1990 to 2019. The broods return at ages 3 to 5, or all at `lag`."""
    table = pd.DataFrame({"year": YEARS, "escapement": SPAWNERS[YEARS].to_numpy()})
    for age in SHARES:
        table[f"age{age}"] = (RECRUITS * SHARES[age])[YEARS - age].to_numpy()
    run = RECRUITS[YEARS - lag].to_numpy() if lag else table[AGES].sum(axis=1)
    table["harvest"] = run - table["escapement"]
    return table.drop(columns=AGES) if lag else table


def with_total(table, name="total_return"):
    return table.assign(**{name: table["escapement"] + table["harvest"]})


def as_shares(table, whole=1):
    return table.assign(**table[AGES].div(table[AGES].sum(axis=1) / whole, axis=0))


def broods(year="brood_year"):
    table = pd.DataFrame({year: YEARS, "spawners": SPAWNERS[YEARS], "recruits": RECRUITS[YEARS]})
    return table.assign(**{f"age{a}": (RECRUITS * SHARES[a])[YEARS] for a in SHARES})


def by_row(table, name):
    others = [column for column in table if column not in AGES]
    table = table.melt(others, AGES, "age", name)
    return table.assign(age=table["age"].str[3:])


def check(fit, last, missing=()):
    fitted = fit.broods[fit.broods["fitted"]]
    assert list(fitted["year"]) == [year for year in range(1990, last + 1) if year not in missing]
    assert fitted["recruits"].to_numpy() == pytest.approx(RECRUITS[fitted["year"]].to_numpy())
    assert fitted["spawners"].to_numpy() == pytest.approx(SPAWNERS[fitted["year"]].to_numpy())


def said(fit):
    return " ".join(map(str, fit.notes))


def warnings(fit):
    return " ".join(str(note) for note in fit.notes if note.warns)


def split_catch(table):
    parts = {
        "Upper river catch": table["harvest"] * 0.3,
        "PersonalUseHarvest": table["harvest"] * 0.7,
    }
    return table.drop(columns="harvest").assign(**parts, HarvestCV=0.1, harvest_rate=0.5)


@pytest.mark.parametrize(
    "table",
    [
        runs(4),
        runs(4)[::-1],
        runs(4).assign(run="Fall"),
        with_total(runs(4)),
        with_total(runs(4), "recruits"),
        with_total(runs(4), "Total"),
        with_total(runs(4), "Total run").drop(columns="harvest"),
        with_total(runs(4)).drop(columns="harvest").rename(columns={"year": "Return Year"}),
        with_total(runs(4), "R").rename(columns={"escapement": "S", "harvest": "C"}),
        split_catch(runs(4)),
        with_total(runs(4)).pipe(split_catch),
        split_catch(runs(4)).assign(total_harvest=runs(4)["harvest"]),
        runs(4).assign(age3=0.5, age4=0.5),
    ],
)
def test_a_lag_builds_the_broods(table):
    fit = fit_ricker(table, lag=4)
    check(fit, 2015)
    assert "read by run year" in said(fit) and not warnings(fit)
    assert "100% at age 4" in said(project_ricker(fit))


def long_by_age():
    table = by_row(with_total(runs(), "total"), "fish")
    share = table.pop("fish") / table.pop("total")
    return table.assign(escapement=table["escapement"] * share, harvest=table["harvest"] * share)


@pytest.mark.parametrize(
    "table",
    [
        runs(),
        with_total(runs()),
        with_total(runs(), "run").drop(columns="harvest"),
        as_shares(runs()),
        as_shares(runs(), 400),
        runs().assign(**runs()[AGES] * 0.9),
        as_shares(runs(), runs()["escapement"]),
        as_shares(with_total(runs()), 100).rename(columns=lambda c: c + " (%)" * (c in AGES)),
        as_shares(runs()).rename(columns={"age3": "p3", "age4": "p4", "age5": "p5"}),
        runs().rename(columns={"age3": "1.1", "age4": "1.2", "age5": "2.2"}),
        by_row(runs(), "run"),
        by_row(runs(), "returns"),
        by_row(as_shares(runs()), "proportion"),
        long_by_age(),
    ],
)
def test_ages_build_the_broods(table):
    fit = fit_ricker(table)
    check(fit, 2014)
    assert "read by run year" in said(fit) and not warnings(fit)


def test_a_missing_year_or_catch_costs_only_the_broods_that_need_it():
    check(fit_ricker(runs(4).drop(index=10), lag=4), 2015, [1996, 2000])
    check(fit_ricker(runs(4).assign(use=YEARS != 2000), lag=4), 2015, [1996, 2000])
    fit = fit_ricker(runs().assign(harvest=runs()["harvest"].mask(YEARS == 2000, -99)))
    check(fit, 2014, [1995, 1996, 1997])
    assert "The run is not known in 2000" in said(fit)


def test_stocks_do_not_borrow_each_others_runs_or_ages():
    other = runs(4).assign(stock="Unaged")
    fit = fit_ricker(pd.concat([other, runs().assign(stock="Aged")]))
    check(fit, 2014)
    assert "Unaged has no ages" in warnings(fit)


def test_a_year_with_no_ages_takes_the_mean_shares():
    table = as_shares(runs())
    table.loc[YEARS == 2000, AGES] = np.nan
    fit = fit_ricker(table)
    run, own = with_total(table)["total_return"][10], RECRUITS[1996] * SHARES[4][1996]
    expected = RECRUITS[1996] - own + run * table["age4"].mean()
    assert fit.broods.set_index("year")["recruits"][1996] == pytest.approx(expected)
    assert "mean shares in 2000" in said(fit)


def test_slips_are_named_and_do_not_change_the_kind_of_table():
    table = as_shares(with_total(runs()))
    table.loc[3, "harvest"] *= 10
    table.loc[5, "age4"] = 0
    doubts = warnings(fit_ricker(table))
    assert "not catch plus spawners in 1993" in doubts and "do not add up to 1 in 1995" in doubts
    assert "without 'sport catch'" in warnings(fit_ricker(runs().assign(**{"sport catch": 9})))


@pytest.mark.parametrize(
    "table",
    [
        with_total(runs(4)).drop(columns="harvest"),
        with_total(runs(4)).assign(harvest=5),
        with_total(runs(4)).rename(columns={"year": "brood_year"}),
        runs().drop(columns="harvest"),
    ],
)
def test_a_table_that_could_be_either_is_a_brood_table_with_a_warning(table):
    fit, stated = fit_ricker(table), fit_ricker(table, by="brood-year")
    total = table["total_return"] if "total_return" in table else table[AGES].sum(axis=1)
    assert fit.broods["recruits"].to_numpy() == pytest.approx(total.to_numpy())
    assert 'by="run-year"' in warnings(fit) and 'by="run-year"' in warnings(project_ricker(fit))
    assert not warnings(stated) and stated.stocks.equals(fit.stocks)
    lag = 4 if "total_return" in table else None
    as_runs = fit_ricker(table, by="run-year", lag=lag)
    check(as_runs, 2015 if lag else 2014)
    assert not warnings(as_runs)


@pytest.mark.parametrize(
    "table",
    [
        broods("year"),
        broods().assign(catch="closed", run=-1, age="mostly 4"),
        broods("year").assign(catch=7, run=lambda table: table["spawners"] + 7),
        broods("year").drop(columns="recruits").rename(columns=lambda c: c.replace("age", "R_")),
        by_row(broods().drop(columns="recruits"), "recruits"),
        by_row(as_shares(broods()), "share"),
        by_row(broods().drop(columns="recruits"), "recruits").pipe(
            lambda table: table.assign(spawners=table["spawners"].where(table["age"] == "3"))
        ),
    ],
)
def test_a_brood_table_stays_one_with_no_warning(table):
    fit = fit_ricker(table)
    check(fit, 2019)
    assert not warnings(fit)
    assert fit._ages["Stock"] == pytest.approx({3: 0.2, 4: 0.5, 5: 0.3}, abs=0.03)


@pytest.mark.parametrize("whole", [None, 1, 100])
def test_a_brood_with_a_total_and_no_ages_is_kept(whole):
    table = as_shares(broods(), whole) if whole else broods()
    table.loc[[*range(1990, 1998), 2019], AGES] = np.nan
    check(fit_ricker(table), 2019)


def test_shares_of_a_running_total_do_not_complete_a_brood():
    table = broods()
    table.loc[2019, "age5"] = np.nan
    table["recruits"] = table[AGES].sum(axis=1)
    check(fit_ricker(as_shares(table)), 2018)


def test_a_brood_that_lacks_the_row_of_an_age_is_incomplete():
    table = by_row(broods().drop(columns="recruits"), "recruits")
    table = table[~(table["brood_year"].isin([2000, 2019]) & (table["age"] == "5"))]
    unaged = broods().loc[[1990], ["brood_year", "spawners", "recruits"]]
    check(fit_ricker(pd.concat([unaged, table[table["brood_year"] > 1990]])), 2018, [2000])


def test_a_minor_age_needs_no_row_where_it_had_no_fish():
    table = by_row(broods().drop(columns="recruits"), "recruits")
    old = table[(table["age"] == "5") & (table["brood_year"] % 2 == 0)].index
    table.loc[old, "recruits"] -= 800
    check(fit_ricker(pd.concat([table, table.loc[old].assign(age="6", recruits=800)])), 2018)


def workbook(path, **sheets):
    with pd.ExcelWriter(path / "rivers.xlsx") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return path / "rivers.xlsx"


def test_each_sheet_is_a_stock_whatever_its_layout(tmp_path):
    twice = runs().set_index("year").mul(2).reset_index()
    about = pd.DataFrame({"Made up": ["for a test"]})
    slip = broods().rename(columns={"spawners": "spwners"})
    path = workbook(tmp_path, About=about, Alder=broods()[:25].assign(use=1), Birch=twice, Elm=slip)
    fit = fit_ricker(path)
    assert list(fit.stocks["stock"]) == ["Alder", "Birch"]
    assert fit.stocks["smsy"][1] == pytest.approx(2 * fit.stocks["smsy"][0])
    assert "Birch: The table is read by run year" in said(fit) and "'About'" in said(fit)
    assert "Sheet 'Elm' is not read" in warnings(fit)


def test_one_sheet_is_chosen_by_name_or_gathers_the_stocks(tmp_path):
    path = workbook(tmp_path, Runs=runs(4), Broods=broods())
    with pytest.raises(InputError, match="sheet Runs: The table is by run year"):
        fit_ricker(path)
    check(fit_ricker(path, stocks="broods"), 2019)
    check(fit_ricker(workbook(tmp_path, Runs=runs(4), counts=broods())), 2019)
    check(fit_ricker(workbook(tmp_path, Elm=broods(), All=broods().assign(stock="Elm"))), 2019)
    with pytest.raises(InputError, match="sheet B: Sheet 'A' already gives the stock 'Elm'"):
        fit_ricker(workbook(tmp_path, A=broods().assign(cu="Elm"), B=broods().assign(cu="Elm")))


LONG = by_row(broods().drop(columns="recruits"), "recruits")


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (runs(4), {}, "is by run year.*lag=.*age3"),
        (with_total(runs(4)), {}, 'is by run year.*by="brood-year"'),
        (with_total(runs(4), "sum"), {"columns": {"recruits": "sum"}}, "is by run year"),
        (runs(4), {"by": "brood-year"}, "hold the recruits"),
        (as_shares(runs()).drop(columns="harvest"), {"by": "run-year"}, "gives each year's run"),
        (runs(4), {"by": "run"}, "cannot be by 'run'"),
        (runs(4), {"lag": 0}, "An age must"),
        (runs(4)[::2], {"lag": 3}, "(?s)0 complete broods.*3 years later"),
        (runs(4).assign(harvest=-5), {"lag": 4}, "row 1: In the harvest column, -5 is below 0"),
        (with_total(runs(4)).replace({runs(4)["harvest"][2]: "x"}), {"lag": 4}, "row 3: .*'x'"),
        (runs(4).assign(year=2000), {"lag": 4}, "Row 1 already gives the 2000 run"),
        (LONG.replace({"age": {"5": "old"}}), {}, "row 61: In the age column, 'old' is not an age"),
        (LONG.replace({"age": {"5": "4"}}), {}, "row 61: Row 31 already gives age '4' of the 1990"),
        (
            LONG.assign(spawners=LONG["spawners"].mask(LONG.index == 40, 7)),
            {},
            "row 41: .*'7' diff",
        ),
    ],
)
def test_bad_input_is_explained(table, options, words):
    with pytest.raises(InputError, match=words):
        fit_ricker(table, **options)


def smsy_of(spawners, recruits):
    slope, ln_alpha = np.polyfit(spawners, np.log(recruits / spawners), 1)
    return (1 - lambertw(np.exp(1 - ln_alpha)).real) / -slope


def test_the_commands_read_alike():
    path = ROOT / "data" / "long-view" / "runs.csv"
    _, spawners, catch = np.loadtxt(path, delimiter=",", skiprows=1).T
    smsy = smsy_of(spawners[:-3], (spawners + catch)[3:])
    given = [str(path), "--lag", "3", "--by", "run-year", "--json"]
    fit = json.loads(command("ricker", "fit", *given).stdout)
    ahead = command("ricker", "project", *given, "--policy", "escapement")
    assert fit["stocks"][0]["smsy"] == pytest.approx(smsy) and round(smsy) == 2982
    assert json.loads(ahead.stdout)["summary"][0]["target"] == pytest.approx(smsy)
    for name in ("fit", "project"):
        refused = command("ricker", name, str(path))
        assert refused.exit_code == 2 and "give it with --lag" in refused.output


@needs_reference_data
def test_fraser_pink_salmon_fit_as_they_come():
    fit = fit_ricker(REFERENCE / "spawner-recruit" / "fraser-pink-by-run-year.csv", lag=2)
    # Fisheries and Oceans Canada's own model gives 5.9 million and 0.55.
    assert fit.stocks["smsy"][0] == pytest.approx(5.9e6, rel=0.03)
    assert fit.stocks["umsy"][0] == pytest.approx(0.55, abs=0.01)
