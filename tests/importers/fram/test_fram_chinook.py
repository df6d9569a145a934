"""A made-up Chinook database against FRAM's arithmetic."""

from itertools import product

import pandas as pd
import pytest

import fishsim
from fishsim.importers.fram import import_fram
from tests.importers.fram import made_up
from tests.importers.fram.made_up import IDLE, NET, SELECTIVE, SPORT, TROLL, change, chinook, write

LIGHT = 1e-4  # so little fishing that FRAM's linear catch and our exponential one agree
BOTH = {"FisheryScaleFactor": 0.6, "Quota": 3, "MSFFisheryScaleFactor": 1.7, "MSFQuota": 5}


def scalers(flag):
    return "FisheryScalers", {"FisheryFlag": flag, **BOTH, **SELECTIVE}


def non_retention(method, *inputs):
    given = {f"CNRInput{number}": value for number, value in enumerate(inputs, 1)}
    return "NonRetention", {"NonRetentionFlag": method, **given}


ADJUSTED = "SLRatio", {"Age": 2, "RunEncounterRateAdjustment": 2.5}
BLANK = "FisheryScalers", {"MSFFisheryScaleFactor": None, "MSFQuota": None}
ONE_STOCK = "StockFisheryRateScaler", {"StockID": 2, "StockFisheryRateScaler": 0.3}
CASES = {
    **{f"flag {flag}": (SPORT, scalers(flag)) for flag in (0, 1, 2, 7, 8, 17, 18, 27, 28)},
    "flag 7 in the ordinary column": (SPORT, scalers(7), BLANK),
    "flag 8 in the ordinary column": (SPORT, scalers(8), BLANK),
    "quota with other stocks in it": (TROLL, scalers(2)),
    "quota with a share above 1": (NET, scalers(2)),
    "quota far beyond base effort": (SPORT, ("FisheryScalers", {"FisheryFlag": 2, "Quota": 20})),
    "higher limit": (SPORT, ("SizeLimits", {"MinimumSize": 580})),
    "lower limit": (SPORT, ("SizeLimits", {"MinimumSize": 470})),
    "stock scaler": (TROLL, ONE_STOCK, scalers(28)),
    "sublegal adjustment": (SPORT, ADJUSTED, scalers(17)),
    "adjustment and higher limit": (SPORT, ADJUSTED, ("SizeLimits", {"MinimumSize": 580})),
    "adjustment and lower limit": (SPORT, ADJUSTED, ("SizeLimits", {"MinimumSize": 470})),
    "non-retention by effort": (TROLL, scalers(1), non_retention(1, 0, 0, 0.5, 0.9)),
    "non-retention by days": (TROLL, scalers(1), non_retention(2, 10, 40, 0.5, 0.9), ADJUSTED),
    "non-retention by days of a quota": (TROLL, scalers(28), non_retention(2, 30, 40, 1, 0.9)),
    "non-retention by days in Puget Sound": (SPORT, scalers(1), non_retention(2, 30, 40, 0.2, 1)),
    "non-retention by size": (TROLL, non_retention(3, 4, 9), ONE_STOCK),
    "non-retention in Puget Sound": (SPORT, scalers(8), non_retention(3, 4, 9), ADJUSTED),
    "non-retention alone": (SPORT, scalers(0), non_retention(4, 12), ADJUSTED),
    "non-retention in all": (TROLL, non_retention(4, 12), ADJUSTED),
}
KINDS = {
    "catch": ["LandedCatch", "MSFLandedCatch"],
    "induced": [prefix + kind for prefix in ("", "MSF") for kind in ("Shaker", "NonRetention")],
    "dropoff_deaths": ["DropOff", "MSFDropOff"],
}


def run(tables, folder):
    imported = import_fram(write(tables, folder), 1)
    return fishsim.calibrate(imported.study).run(imported.scenarios[1])


@pytest.mark.parametrize("case", CASES)
def test_light_fishing_kills_what_frams_equations_do(case, tmp_path):
    fishery, *changes = CASES[case]
    tables = chinook(LIGHT / 1000 if "far beyond" in case else LIGHT)
    for table, values in changes:
        change(tables, table, fishery, 3, **values)
    stored = pd.DataFrame(made_up.with_results(tables)["Mortality"]).query("TimeStep < 4")
    fishing = run(tables, tmp_path).fishing.query("scenario == 'run-1'")
    fishing = fishing.assign(induced=fishing["shaker_deaths"] + fishing["release_deaths"])
    ours = fishing.groupby(["stock", "fishery", (fishing["period"] + 2) // 2])[list(KINDS)].sum()
    for (stock, fishery, step), theirs in stored.groupby(["StockID", "FisheryID", "TimeStep"]):
        key = made_up.STOCKS[stock - 1], made_up.FISHERIES[fishery - 1], step
        for kind, columns in KINDS.items():
            # FRAM's cut at 3 sd moves up to 0.135% of a cohort across a changed limit.
            near = pytest.approx(theirs[columns].sum().sum(), rel=6e-3 if "limit" in case else 2e-3)
            assert ours[kind].get(key, 0.0) == near, (key, kind)


def management_rates(result):
    return result.stocks.query("scenario == 'run-1'")["management_rate"].tolist()


def test_heavy_fishing_leaves_frams_escapement(tmp_path):
    tables = change(chinook(), "FisheryScalers", NET, 3, FisheryScaleFactor=2.5)  # takes up to 71%
    change(tables, "FisheryScalers", TROLL, 2, FisheryScaleFactor=0.2)
    stored = pd.DataFrame(made_up.with_results(tables)["Escapement"]).query("TimeStep < 4")
    stocks = run(tables, tmp_path).stocks.query("scenario == 'run-1'")
    expected = stored.groupby("StockID")["Escapement"].sum().tolist()
    assert stocks["escapement"].tolist() == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    "case",
    [
        *("flag 0", "flag 1", "flag 28", "stock scaler", "adjustment and higher limit"),
        *("non-retention by days", "non-retention in Puget Sound"),
    ],
)
def test_the_fourth_steps_own_inputs_count_in_the_management_rate(case, tmp_path):
    """The other steps are closed, so the whole rate is the fourth step's."""
    fishery, *changes = CASES[case]
    tables = chinook(LIGHT)
    for row in tables["FisheryScalers"]:
        row["FisheryFlag"] = int(row["TimeStep"] == 4)
    for table, values in changes:
        change(tables, table, fishery, 4, **values)
    result = run(tables, tmp_path)
    assert management_rates(result) == pytest.approx(made_up.management_rates(tables), rel=5e-3)
    assert result.stocks.query("scenario == 'run-1'")["catch"].sum() == 0


def test_an_age_with_no_younger_fish_starts_the_fourth_step_from_its_forecast(tmp_path):
    # With no May-June net, which FRAM confines to the spring run and fishsim does not.
    tables = change(chinook(0.1), "BaseExploitationRate", NET, 2, ExploitationRate=0)
    for row in tables["StockRecruit"]:
        if (row["StockID"], row["Age"]) in {(1, 2), (2, 3), (3, 2), (3, 4)}:
            row["RecruitScaleFactor"] = 0
    expected = made_up.management_rates(tables)
    assert management_rates(run(tables, tmp_path)) == pytest.approx(expected, rel=1e-3)


def test_yearlings_meet_no_fishery_in_their_first_step(tmp_path):
    tables = chinook()
    for row in (row for rows in tables.values() for row in rows if row.get("StockID") == 2):
        row["StockID"] = 10
    imported = import_fram(write(tables, tmp_path), 1)
    met = imported.study.releases.query("age == 2 and number > 0").groupby("stock")["period"].min()
    assert met.to_dict() == {"UnMarked Fall": 1, "Marked Fall": 2, "Marked Spring": 1}
    assert any(note.topic == "yearlings" and "Marked Fall" in str(note) for note in imported.notes)


def test_frams_hidden_switches_are_pointed_out(tmp_path):
    def notes(name, scaler):
        tables = change(chinook(), "FisheryScalers", NET, 3, FisheryScaleFactor=scaler)
        tables["RunID"][0]["RunName"] = name
        tables["Fishery"][NET - 1]["FisheryName"] = "Tr Tulalip Bay Net"
        return "\n".join(map(str, import_fram(write(tables, tmp_path), 1).notes))

    plain, switched = notes("SLC-Chin1620", 0.98), notes("Chin1620", 0.99)
    for words in ("without the size-limit correction", "0.99 in Tr Tulalip Bay Net (Jul-Sep)"):
        assert words in switched
        assert words not in plain


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    return import_fram(write(chinook(), tmp_path_factory.mktemp("chinook")), [1])


def test_the_study_holds_the_base_periods_catch(imported):
    fish = 200_000 * 0.6 ** (7 / 12)  # Marked Fall, age 2, after the first step's natural deaths
    met = imported.study.releases.query("stock == 'Marked Fall' and age == 2 and period == 1")
    rates = {"Ocean Troll": 0.007 * (3 + 1 / 3), "NT Area 9 Sport": 0.007 * (4 + 1 / 3)}
    assert dict(zip(met["fishery"], met["number"], strict=True)) == pytest.approx(
        {name: fish * rate for name, rate in rates.items()}
    )
    terminal = imported.study.catch.query("fishery == 'Tr Bay Net'")
    assert set(terminal["maturity"]) == {"maturing"}
    assert set(terminal["period"]) == {3, 5}


def test_calibration_finds_the_cohorts_that_frams_steady_state_has(imported):
    tables, expected = chinook(), {}
    for stock, age in product(range(1, 5), made_up.AGES):
        fish = expected[stock, age] = 100_000 * stock if age == 2 else expected[stock, age]
        for step in made_up.STEPS:
            fish *= (1 - made_up.ANNUAL[age]) ** (made_up.MONTHS[step] / 12)
            fish -= sum(
                number
                for fishery in (TROLL, SPORT)
                for *_, number in made_up.fish_one(tables, {(stock, age): fish}, fishery, step)
            )
            fish *= 1 - made_up.maturation(stock, age, step)
        expected[stock, age + 1] = fish
    cohorts = fishsim.calibrate(imported.study).cohorts.groupby(["stock", "age"])["abundance"].sum()
    assert len(cohorts) == 16
    for (name, age), abundance in cohorts.items():
        # The one-day periods put a day of natural deaths after the ocean catch.
        assert abundance == pytest.approx(expected[made_up.STOCKS.index(name) + 1, age], rel=5e-4)


def test_forecasts_come_from_the_scale_factor_not_the_stale_cohort_size(imported):
    result = fishsim.calibrate(imported.study).run(imported.scenarios[1])
    cohorts = result.cohorts.query("scenario == 'run-1' and stock == 'Marked Spring'")
    assert cohorts.groupby("age")["abundance"].sum().tolist() == pytest.approx(
        [400_000 * 1.3, 220_000 * 1.7, 100_000 * 2.1, 16_000 * 2.5]
    )


def test_labels_follow_the_base_periods_versions_and_the_names(imported):
    study = imported.study
    assert study.stocks["stock"].tolist() == made_up.STOCKS
    assert study.stocks["marked"].tolist() == [False, True, False, True]
    assert study.fisheries[["gear", "sector"]].to_numpy().tolist() == [
        ["troll", "commercial"],
        ["sport", "sport"],
        ["net", "tribal"],
    ]


def test_the_study_has_frams_equation_and_management_year(imported):
    study = imported.study
    assert study.catch_equation == "proportional"
    assert (study.accounting_year_start, study.youngest_spawner_age) == ("05-01", 3)


def test_what_is_left_behind_is_listed(tmp_path):
    tables = chinook()
    tables["RunID"][0]["TAMMName"] = "Chin1620.xlsx"
    change(tables, "FisheryScalers", IDLE, 3, FisheryFlag=2, Quota=700)
    change(tables, "SizeLimits", SPORT, 2, MaximumSize=760)
    change(tables, "FisheryScalers", TROLL, 1, FisheryFlag=2, Quota=50)
    change(tables, "NonRetention", TROLL, 1, **non_retention(1, 0, 0, 1, 1)[1])
    for row in tables["MaturationRate"]:
        row["MaturationRate"] = 1 if row["Age"] == 4 else row["MaturationRate"]
    notes = import_fram(write(tables, tmp_path), 1).notes
    left = "\n".join(str(note) for note in notes if note.topic == "not carried over")
    for words in (
        "Chin1620.xlsx",
        "Idle Net (Jul-Sep). (700 fish)",
        "MaximumSize, which FRAM's equations do not use, in NT Area 9 Sport (May-Jun)",
        "a quota's effort: Ocean Troll (Oct-Apr)",
        "forecasts of ages that no fish reaches",
        "(80,000 fish)",
    ):
        assert words in left


def test_rates_that_would_leave_negative_escapement_are_cut_and_shown(tmp_path):
    tables = change(chinook(), "BaseExploitationRate", NET, 3, ExploitationRate=1.5)
    imported = import_fram(write(tables, tmp_path), 1)
    caught = imported.study.catch.query("period == 5")["number"].sum() * 1.02
    escaped = imported.study.escapement.query("period == 5")["number"].sum()
    assert caught / escaped == pytest.approx(99, rel=1e-5)
    cut = next(note for note in imported.notes if note.topic == "rates cut")
    assert cut.fish == pytest.approx((caught + escaped) * (1.5 * 1.02 - 0.99), rel=1e-5)
    assert (fishsim.calibrate(imported.study).stocks["escapement"] > 0).all()


def test_stored_results_and_row_order_change_nothing(tmp_path):
    plain = import_fram(write(chinook(), tmp_path / "a"), 1)
    folder = write({name: rows[::-1] for name, rows in chinook().items()}, tmp_path / "b")
    for name in ("Mortality", "Escapement", "Cohort", "FisheryMortality"):
        (folder / f"{name}.csv").write_bytes(b"\0 no table at all \xff")
    other = import_fram(folder, 1)
    assert other.scenarios[1].to_dict() == plain.scenarios[1].to_dict()
    assert other.study.checksums == plain.study.checksums
