"""`history`: forecast error measured on past forecasts and returns."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks import forecasts
from fishsim import InputError, Scenario
from fishsim.analysis import uncertainty
from tests.support import REFERENCE, command, needs_reference_data, report_of

SEASON = Scenario("Season", abundance={"scale": 1})
STILL = dict.fromkeys(["effort", "natural_mortality", "release_mortality"], 0)
USUAL = math.log(1 + 0.6**2)
RATIOS = [0.7, 1.1, 0.6, 1.0]  # their mean is 0.85
HEADER = "stock,year,forecast,actual\n"


def past(**ratios):
    rows = [
        (stock.replace("_", " "), year, 1000, 1000 * ratio)
        for stock, own in ratios.items()
        for year, ratio in enumerate(own, 2001)
    ]
    return pd.DataFrame(rows, columns=["stock", "year", "forecast", "actual"])


def run(calibration, history, scenario=SEASON, **options):
    options = {"replicates": 2, "cv": STILL, "workers": 1} | options
    return uncertainty(calibration, scenario, history=history, **options)


def levels(found):
    return found.variation.query("source == 'forecast'").set_index("applies_to")


def said(found, code):
    (note,) = [note for note in found.notes if note.code == code]
    return note


def spread(ratios):
    return statistics.variance(map(math.log, ratios)) * (1 + 1 / len(ratios))


def cv(variance):
    return approx(math.sqrt(math.expm1(variance)), abs=0.005)


def test_few_years_are_drawn_toward_the_defaults(small):
    found = run(small, past(A=RATIOS))
    a, b = levels(found).loc["A"], levels(found).loc["B"]
    assert (a["years"], a["past_bias"], a["basis"]) == (4, 0.85, "its history")
    assert a["bias"] == approx(0.85**0.5, abs=0.005)
    assert a["cv"] == cv((4 * USUAL + 3 * spread(RATIOS)) / 7)
    assert (b["years"], b["bias"], b["correlation"]) == (0, 1, 0.25)
    assert b["cv"] == cv((4 * USUAL + spread(RATIOS)) / 5)
    assert "no years of B" in said(found, "history-lacks").text
    assert "returns averaged 0.85 times the forecast in 4 years" in said(found, "history").text
    assert "0.85 × forecast" in repr(found) and "0.92 × forecast" in report_of(found)


def test_a_stock_that_the_study_lacks_informs_the_cv_and_correlation_but_not_the_bias(small):
    other = [2, 5, 1, 2]
    found = run(small, past(A=RATIOS, Far=other))
    a, pooled = levels(found).loc["A"], (4 * USUAL + spread(other)) / 5
    together = statistics.correlation(np.log(RATIOS).tolist(), np.log(other).tolist())
    assert a["cv"] == cv((4 * pooled + 3 * spread(RATIOS)) / 7)
    assert a["correlation"] == approx((4 * 0.25 + 2 * together) / 6, abs=0.005)
    assert a["bias"] == approx(0.85**0.5, abs=0.005)
    assert "Far" in said(found, "history-others").text and said(found, "history-others").warns


def test_replicates_have_the_bias_cv_and_correlation_of_a_long_history(small):
    variance = math.log(1 + 0.3**2)
    normal = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 1500)
    ratios = [0.7, 1.2] * np.exp(variance**0.5 * normal - variance / 2)
    found = run(small, past(A=ratios[:, 0], B=ratios[:, 1]), replicates=2000)
    rows = found.replicates.query("scenario == 'Season'")
    factors = rows["escapement"].to_numpy().reshape(-1, 2) / [400, 900]
    assert factors.mean(axis=0) == approx([0.7, 1.2], rel=0.03)
    assert factors.std(axis=0) / factors.mean(axis=0) == approx([0.3, 0.3], abs=0.03)
    assert np.corrcoef(np.log(factors.T))[0, 1] == approx(0.7, abs=0.05)


def test_a_given_cv_replaces_the_historys_and_the_bias_holds_for_the_first_year(small):
    season = Scenario("Season", abundance={"scale": 1}, years=2)
    found = run(small, past(A=[0.25] * 4), season, cv=STILL | {"recruitment": 0})
    rows = found.replicates.query("scenario == 'Season' and replicate == 1")
    assert rows["escapement"].tolist() == approx([200, 900, 400, 900])
    assert found.result.stocks.query("stock == 'A'")["escapement"].tolist() == approx([400] * 3)
    assert said(found, "history-replaced")


def test_one_year_gives_a_little_bias_and_no_cv(small):
    found = run(small, past(A=[1 / 16]))
    a = levels(found).loc["A"]
    assert (a["cv"], a["correlation"], a["basis"]) == (0.6, 0.25, "six hatcheries")
    assert a["bias"] == approx(16**-0.2, abs=0.005)
    assert "No stock has two years" in said(found, "history").text


def test_a_name_without_its_mark_covers_both_unless_one_has_its_own():
    study = forecasts.unfished(["Marked Hoko", "UnMarked Hoko", "Elwha marked", "Elwha unmarked"])
    history = past(HOKO=[0.25] * 4, Elwha=[4] * 4, elwha_marked=[0.64] * 4)
    assert levels(run(study, history))["bias"].to_dict() == {
        "Marked Hoko, UnMarked Hoko": 0.5,
        "Elwha marked": 0.8,
        "Elwha unmarked": 2,
    }


def test_the_historys_twins_are_no_evidence_of_correlation(small):
    found = run(small, past(A=[1], Marked_Hoko=RATIOS, Unmarked_Hoko=RATIOS))
    assert set(levels(found)["correlation"]) == {0.25}


def test_the_order_of_rows_and_the_case_of_names_do_not_count(small):
    history = past(A=RATIOS, B=[2, 5, 1, 2])
    retyped = history[::-1].assign(stock=list("bBbBaAAa"))
    pd.testing.assert_frame_equal(run(small, history).variation, run(small, retyped).variation)


def test_a_history_that_cannot_be_used_is_warned_of(small):
    unused = run(small, past(A=RATIOS), Scenario("Steady", rule={"effort": 0.5}))
    assert said(unused, "history-unused").warns and set(unused.variation["bias"]) == {1}
    unmatched = run(small, past(Aa=RATIOS))
    assert said(unmatched, "history-unmatched").warns and set(unmatched.variation["bias"]) == {1}
    assert "Did you mean 'A'" in said(unmatched, "history-unmatched").message


def test_blanks_and_zeros(small):
    rows = "A,2001,100,195\nA,2002,100,0\nA,2003,0,50\nA,2004,100,\nA,2005,n/a,70\n"
    found = run(small, (HEADER + rows).encode())
    assert levels(found).loc["A", ["years", "past_bias"]].tolist() == [2, (1.95 + 0.05) / 2]
    assert "rows 5, 6" in said(found, "blank").text
    zero, far = (note.text for note in found.notes if note.warns and note.topic == "history")
    assert "row 4" in zero and "row 3: A had 0 against 100 in 2002" in far


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "A,2001,10,9\na,2001,10,8\n", "row 3: Row 2 already gives"),
        (HEADER + "A,2001,10,-9\n", "row 2: In the actual column, '-9'"),
        (HEADER + "A,2001,10,\n", "'actual' is missing"),
        ("stock,year,forecast\nA,2001,10\n", "'actual' is missing"),
        (HEADER + "A,2001,10,\nA,2002,,10\n", "No row has both"),
        (HEADER + "A,2001,10,9000\nA,2002,12,15000\n", "row 2: The return is 9,000.*same units"),
        (HEADER, "no rows"),
    ],
)
def test_refusals_name_the_file(small, tmp_path, text, words):
    (tmp_path / "past.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"past\.csv.*{words}"):
        run(small, tmp_path / "past.csv")


def test_a_plans_history_is_beside_it_and_the_option_replaces_it(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plans").mkdir()
    small.save("small.fishsim")
    past(A=[0.25] * 4).to_excel("plans/past.xlsx", index=False)
    past(A=[4] * 4).to_csv("other.csv", index=False)
    (tmp_path / "plans/plan.toml").write_text('history = "past.xlsx"\n', encoding="utf-8")
    (tmp_path / "season.toml").write_text("[[abundance]]\nscale = 1\n", encoding="utf-8")
    words = ["small.fishsim", "season.toml", "--plan", "plans/plan.toml", "--format", "none"]
    for more, bias in (([], 0.5), (["--history", "other.csv"], 2)):
        assert command("uncertainty", *words, "--replicates", 2, *more).exit_code == 0
        assert pd.read_csv("uncertainty/variation.csv")["bias"][0] == bias
    with pytest.raises(InputError, match="Name one table"):
        run(small, None, plan={"history": 3})


@needs_reference_data
@pytest.mark.slow
@pytest.mark.parametrize("years", [3, 5, None])
@pytest.mark.parametrize("name", forecasts.FILES)
def test_the_intervals_hold_real_returns(name, years):
    table = pd.read_csv(REFERENCE / "forecasts" / f"{name}.csv")
    cases = pd.DataFrame(forecasts.held_out(table, years)).query("kind == 'stock'")
    assert len(cases) == len(table)
    assert 0.8 <= cases["held"].mean() <= 0.97
