"""A made-up coho database, against closed forms."""

import pytest

import fishsim
from fishsim.importers.fram import import_fram
from tests.importers.fram.made_up import SELECTIVE, change, coho, rows, write

TO_AUGUST = 0.88 * 0.98**2
AFTERWARDS = 0.98 * 0.9 * 0.6  # September's natural survival, the sport fishery and the river net


def run(tables, folder, **options):
    imported = import_fram(write(tables, folder), 1, **options)
    result = fishsim.calibrate(imported.study).run(imported.scenarios[1])
    return imported, result.stocks.query("scenario == 'run-1'"), result


def test_the_base_period_returns_with_its_uneven_natural_mortality(tmp_path):
    imported, stocks, result = run(coho(), tmp_path)
    assert result.stocks["recruits"].tolist() == pytest.approx([10_000, 10_000, 5_000, 20_000])
    assert stocks["escapement"].tolist() == pytest.approx(
        [fish * TO_AUGUST * 0.7 * AFTERWARDS for fish in (5_000, 20_000)]
    )
    assert imported.study.lengths.empty
    assert imported.study.seasons["min_length"].isna().all()
    assert any("untried on a real database" in note.message for note in imported.notes)


def test_a_run_of_years_goes_on_recruiting_as_forecast(tmp_path):
    imported, _, _ = run(coho(), tmp_path)
    calibration, season = fishsim.calibrate(imported.study), imported.scenarios[1]
    result = calibration.run(fishsim.Scenario("years", extends=season, years=3))
    recruits = result.stocks.query("scenario == 'years'")["recruits"]
    assert recruits.tolist() == pytest.approx([5_000, 20_000] * 3)
    assert "recruits-as-forecast" in result.notes["code"].tolist()


def test_a_scaler_multiplies_the_catch(tmp_path):
    imported, stocks, _ = run(
        change(coho(), "FisheryScalers", 1, 3, FisheryScaleFactor=2), tmp_path
    )
    assert stocks["escapement"].tolist() == pytest.approx(
        [fish * TO_AUGUST * (1 - 2 * 0.3) * AFTERWARDS for fish in (5_000, 20_000)]
    )
    assert not imported.study.accounting_year_start
    assert any("without the bias correction" in note.message for note in imported.notes)


def test_under_the_exponential_equation_a_scaler_multiplies_the_instantaneous_rate(tmp_path):
    tables = change(
        coho(), "FisheryScalers", 1, 3, FisheryScaleFactor=4
    )  # in FRAM, 120% are caught
    assert run(tables, tmp_path, catch_equation="exponential")[1][
        "escapement"
    ].tolist() == pytest.approx(
        [fish * TO_AUGUST * 0.7**4 * AFTERWARDS for fish in (5_000, 20_000)]
    )


def test_a_selective_fishery_matches_the_bias_corrected_equations(tmp_path):
    """Equations 19, 21 and 22 of the manual's coho chapter."""
    selective = SELECTIVE | {"FisheryFlag": 7, "MSFFisheryScaleFactor": 1, "MarkIncidentalRate": 0}
    tables = change(coho(), "FisheryScalers", 1, 3, **selective)
    stocks = run(tables, tmp_path, catch_equation="exponential")[1]
    unmarked, marked = 0.98 * 0.1 + 0.02, 0.13 * 0.1 + 0.87
    assert stocks["escapement"].tolist() == pytest.approx(
        [
            5_000 * TO_AUGUST * 0.7**unmarked * AFTERWARDS,
            20_000 * TO_AUGUST * 0.7**marked * AFTERWARDS,
        ]
    )


def test_quotas_count_landed_fish_and_non_retention_counts_dead_ones(tmp_path):
    tables = change(coho(), "FisheryScalers", 1, 3, FisheryFlag=2, Quota=2_000)
    change(tables, "NonRetention", 1, 3, NonRetentionFlag=1, CNRInput1=300)
    _, stocks, result = run(tables, tmp_path)
    troll = result.fisheries.query("scenario == 'run-1' and fishery == 'Coast Trl'").iloc[0]
    assert [troll["catch"], troll["induced_deaths"]] == pytest.approx([2_000, 300])
    assert stocks["escapement"].sum() == pytest.approx((25_000 * TO_AUGUST - 2_300) * AFTERWARDS)


def with_targets(*targets):
    """Two pairs of stocks, of which the last has no forecast."""
    tables = coho()
    for name, table in tables.items():
        if name != "StockRecruit":
            table += [
                row | {"StockID": row["StockID"] + 2, "StockName": f"Brook {row['StockID']}"}
                for row in table
                if "StockID" in row
            ]
    columns = "StockID TargetEscAge3 TargetFlag"
    return tables | {"BackwardsFRAM": rows(columns, targets, RunID=1)}


@pytest.mark.parametrize(
    ("targets", "escapement"),
    [
        ([(1, 900, 1), (2, 77, 0)], [900, 20_000 * TO_AUGUST * 0.7 * AFTERWARDS]),
        ([(1, 900, 1), (2, 600, 1)], [900, 600]),
        ([(1, 0, 0), (2, 1_000, 2), (3, 40, 1)], [200, 800]),
    ],
)
def test_backward_targets_are_a_rule_file_that_extends_the_run(targets, escapement, tmp_path):
    imported = import_fram(write(with_targets(*targets), tmp_path / "database"), 1)
    study, _ = imported.save(tmp_path / "out")[1]
    backward = fishsim.read_rules(tmp_path / "out" / "backward-1.toml")
    assert backward.to_dict() == imported.backward[1].to_dict()
    stocks = fishsim.calibrate(study).run(backward).stocks.query("scenario == 'backward-1'")
    assert stocks["recruits"].tolist()[:2] == pytest.approx(
        [fish / (TO_AUGUST * 0.7 * AFTERWARDS) for fish in escapement], rel=1e-4
    )
    unused = [note.fish for note in imported.notes if "backward targets" in note.message]
    assert unused == [number for stock, number, _ in targets if stock > 2]


def test_steps_that_name_no_month_and_blank_maturation_take_the_usual_ones(tmp_path):
    tables = coho() | {"MaturationRate": []}
    for row in tables["TimeStep"]:
        row["TimeStepName"] = f"Step {row['TimeStepID']}"
    imported, stocks, _ = run(tables, tmp_path)
    assert stocks["escapement"].sum() == pytest.approx(25_000 * TO_AUGUST * 0.7 * AFTERWARDS)
    assert any("in Jan, Jul, Aug, Sep, Oct." in note.message for note in imported.notes)
