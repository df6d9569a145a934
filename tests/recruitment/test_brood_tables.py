"""Brood tables as agencies lay them out. The headers are real ones; every number is made up."""

import numpy as np
import pandas as pd
import pytest

from fishsim import InputError
from fishsim.recruitment import BroodFit, RickerFit, fit_ricker
from tests.recruitment.made_up import FERN, fern
from tests.support import ROOT

SHARES = {3: 0.2, 4: 0.5, 5: 0.3}


def said(fit):
    return " ".join(map(str, fit.notes))


def is_fern(fit, stock=0):
    row = fit.stocks.iloc[stock]
    return [row["ln_alpha"], row["beta"]] == pytest.approx([1.5, 2e-4], rel=1e-6)


def by_age(headers, shares=SHARES):
    """Fern with recruits by age, and three later broods that are still at sea."""
    later = pd.DataFrame({"year": [2009, 2010, 2011], "spawners": 3000, "recruits": 9000.0})
    table = pd.concat([fern().drop(columns="stock"), later], ignore_index=True)
    for header, (age, share) in zip(headers, shares.items(), strict=True):
        table[header] = (table["recruits"] * share).where(table["year"] + age <= 2008 + max(shares))
    return table.drop(columns="recruits")


@pytest.mark.parametrize(
    "header",
    [
        "brood.year,spawners,recruits",
        "by,S,R",
        "year,spawn,recruit",
        "Year,Spn,Rec",
        "byr,Sp,Rec_total",
        "Brood Year,Escapement (fish),Total Return",
        "BROOD_YEAR,NUMBER_OF_SPAWNERS,AEQ_recruitment",
    ],
)
def test_the_usual_names_are_read_and_reported(tmp_path, header):
    path = tmp_path / "fern creek.csv"
    rows = fern().drop(columns="stock").to_csv(index=False, header=False)
    path.write_text(f"Made-up counts\n\n{header}\n{rows}", encoding="utf-8")
    fit = fit_ricker(path)
    assert is_fern(fit) and list(fit.stocks["stock"]) == ["fern creek"]
    year, spawners, recruits = header.split(",")
    assert f"'{year}' as the brood year, '{spawners}' as spawners, '{recruits}' as rec" in said(fit)


def test_a_workbook_with_bare_ages(tmp_path):
    by_age([3, 4, 5]).to_excel(tmp_path / "broods.xlsx", index=False)
    assert is_fern(fit_ricker(tmp_path / "broods.xlsx"))


def test_total_spawners_are_preferred_and_any_column_can_be_named():
    table = fern().rename(columns={"spawners": "total_spawners"})
    table = table.assign(
        natural_origin_spawners=table["total_spawners"] / 2, recruits_per_spawner=1
    )
    fit = fit_ricker(table)
    assert is_fern(fit) and "Not used: 'natural_origin_spawners'" in said(fit)
    natural = fit_ricker(table, columns={"spawners": "natural origin spawners"})
    assert natural.stocks["beta"][0] == pytest.approx(4e-4)


@pytest.mark.parametrize(
    "headers",
    [
        ("age3", "age4", "age5"),
        ("R_3", "R_4", "R_5"),
        ("recruits.3", "recruits.4", "recruits.5"),
        ("R1.1", "R1.2", "R2.2"),
        ("X0.2", "X1.2", "X1.3"),
        ("recruits_age32", "recruits_age42", "recruits_age53"),
    ],
)
def test_recruits_by_age_are_summed_and_incomplete_broods_listed(headers):
    fit = fit_ricker(by_age(headers))
    assert is_fern(fit) and "3 broods (incomplete): 2009, 2010, 2011" in said(fit)
    assert next(iter(fit._ages.values())) == pytest.approx(SHARES, abs=0.03)


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize("total", [False, True])
def test_a_spreadsheets_zeros_and_running_totals_do_not_complete_a_brood(zeros, total):
    table = by_age(["r3", "r4", "r5"])
    if total:
        table["recruits"] = table[["r3", "r4", "r5"]].sum(axis=1)
    fit = fit_ricker(table.fillna(0) if zeros else table)
    assert is_fern(fit) and fit.stocks["last_year"][0] == 2008


def test_a_rare_age_may_be_blank_and_a_sparse_one_zero():
    table = by_age(["r3", "r4", "r5"]).assign(r6=np.nan)
    table.loc[2, ["r5", "r6"]] = table["r5"][2] - 10, 10
    assert is_fern(fit_ricker(table))
    table = table[:8].assign(r6=np.arange(1, 9) % 2 * 500.0)
    assert fit_ricker(table).stocks["broods"][0] == 8


def test_a_total_stands_beside_shares_by_age_or_where_its_author_filled_it_in():
    assert is_fern(fit_ricker(fern().assign(RecAge3=0.4, RecAge4=0.6)))
    table = by_age(["r3", "r4", "r5"])
    table["recruits"] = [*fern()["recruits"], 9000, np.nan, np.nan]
    assert fit_ricker(table).stocks["last_year"][0] == 2009


def test_a_compilation_mixes_notations_species_and_stocks_that_cannot_be_fitted():
    chum = by_age(["r3", "r4", "r5"]).assign(stock="Fern", species="Chum")
    sockeye = by_age(["r1.1", "r1.2", "r1.3"]).assign(stock="FERN", species="Sockeye")
    short = chum[:2].assign(stock="Short")
    fit = fit_ricker(pd.concat([chum, sockeye, short]).assign(**{"stock.id": 1}))
    assert list(fit.stocks["stock"]) == ["Fern (Chum)", "Fern (Sockeye)", "Short"]
    assert is_fern(fit, 0) and is_fern(fit, 1)
    assert "Short: No reference points are given. It has 2 complete broods" in said(fit)


def test_each_brood_that_is_left_out_has_its_reason():
    rows = [(1990, 500, 0, 1), (1991, -99, 900, 1), (1992, 500, 900, 0), (1980, 9, 9, 1)]
    extra = pd.DataFrame(rows, columns=["year", "spawners", "recruits", "use"]).assign(stock="Fern")
    fit = fit_ricker(pd.concat([fern().assign(use=1), extra]), brood_years=(1985, 2020))
    assert is_fern(fit)
    reasons = fit.broods["reason"][:4]
    words = ("outside the years", "no recruits", "no count of spawners", "not for use")
    assert all(word in reason for word, reason in zip(words, reasons, strict=True))


def test_a_stock_is_chosen_or_named():
    table = pd.concat([fern().assign(stock="Other", recruits=5000), fern()])
    assert is_fern(fit_ricker(table, stocks="fern"))
    assert list(fit_ricker(fern().drop(columns="stock"), stocks="Elk").stocks["stock"]) == ["Elk"]


def test_a_table_of_smolts_and_catch_stays_the_papers_whatever_else_it_holds():
    coho = pd.read_csv(ROOT / "data" / "southeast-alaska-coho" / "counts.csv")
    assert isinstance(fit_ricker(coho.assign(recruits=5)), RickerFit)
    assert isinstance(fit_ricker(fern().assign(smolts=5)), BroodFit)
    with pytest.raises(InputError, match="--autocorrelation goes with a table of adult"):
        fit_ricker(coho, autocorrelation=True)


def test_female_spawners_are_questioned():
    table = fern().rename(columns={"spawners": "total_effective_female_spawner"})
    assert "females only" in said(fit_ricker(table))


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (fern().rename(columns={"recruits": "run"}), {}, "columns={\"recruits\": NAME}.*'run'"),
        (fern().rename(columns={"year": "return_year"}), {}, "hold the brood year"),
        (fern(), {"columns": {"spawners": "spawnrs"}}, "Did you mean 'spawners'"),
        (fern(), {"columns": {"adults": "spawners"}}, "has no 'adults'"),
        (fern().assign(year=2001), {}, "row 2: Row 1 already gives the 2001 brood of 'Fern'"),
        (fern().assign(spawners=-5), {}, "row 1: In the spawners column, -5 is below 0"),
        (fern().assign(recruits="many"), {}, "'many' is not a number"),
        (fern().assign(spawners=900), {}, "must vary"),
        (fern().drop(columns="recruits").assign(age3=0.4, age4=0.6), {}, "they are shares"),
        (FERN, {"stocks": "Fren"}, "Did you mean 'Fern'"),
        (FERN, {"covariates": ["flow"]}, "'flow' is missing"),
        (FERN, {"covariates": ["year"]}, "cannot be a covariate"),
        (FERN, {"run_size": 5}, "--run-size goes with a table of smolts"),
        (FERN, {"level": 90}, "not 90"),
        (FERN, {"curve": "riker"}, "Did you mean 'ricker'"),
    ],
)
def test_bad_input_is_explained(table, options, words):
    with pytest.raises(InputError, match=words):
        fit_ricker(table, **options)
