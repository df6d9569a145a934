"""The base regulations: open spells, smoothing, and minimum lengths given or inferred."""

import numpy as np
import pandas as pd
import pytest

import fishsim
from benchmarks.made_up_rmis import FISHERIES, made_up_files
from fishsim.calendar import Calendar
from fishsim.importers.rmis import import_rmis
from fishsim.importers.rmis.seasons import find_spells
from tests.importers.rmis.made_up import caught, imported, said, spawner, total

TROLL = "Washington coast troll"
JULY_3 = 13  # the period, from 0


def seasons(result):
    return result.study.seasons[["opens", "closes"]].values.tolist()


@pytest.mark.parametrize(
    ("weeks", "at_sea", "days"),
    [
        ([100, 2, 0, 0, 1, 80], True, [7, 0, 0, 0, 0, 7]),  # late landings between two openings
        ([70, 70, 20], True, [7, 7, 2]),  # it closed two days into its last week
        ([3, 0, 2, 4, 0, 2], True, [7] * 6),  # sparse, but nothing shows a closure
        ([2, 20, 100, 20, 2], False, [7] * 5),  # a run rises and falls
        ([100, 1, 100], False, [7, 0, 7]),
        ([1, 0, 2], True, [7, 0, 7]),  # too few tags to go beyond them
    ],
)
def test_open_spells(weeks, at_sea, days):
    calendar, tags = Calendar(), np.zeros(32)
    tags[JULY_3 : JULY_3 + len(weeks)] = weeks
    is_open, receiver = find_spells(3 * tags, tags, at_sea, calendar)
    by_period = np.bincount(calendar.period_of_day, is_open)
    assert by_period[JULY_3 : JULY_3 + len(weeks)].tolist() == days
    assert by_period.sum() == sum(days) and by_period[receiver[tags > 0]].all()


def test_a_week_after_the_closure_borrows_from_the_open_one():
    rows = [*[caught(date="0705")] * 60, caught(date="0720"), spawner(estimate=5000)]
    result = imported(rows)
    assert seasons(result) == [["07-03", "07-09"]]
    late = fishsim.Scenario("late", rule=[{"seasons": [{"opens": "07-17", "closes": "07-23"}]}])
    base, moved = fishsim.calibrate(result.study).run(late).stocks["catch"]
    assert base == pytest.approx(63 * 4) and moved == pytest.approx(base, rel=0.03)


def test_smoothing_fills_a_spell_keeps_totals_and_stops_at_a_closure():
    dates = ["0705"] * 3 + ["0719"] * 3 + ["0726"] * 3 + ["1005"] * 3
    rows = [caught(year=2004, date=date) for date in dates]
    plain, smooth = (imported(rows, smoothing=on).study.catch for on in (False, True))
    for table in (plain, smooth):
        assert table.groupby("age")[["number", "tags"]].sum().values.tolist() == [[4, 1], [52, 13]]
    before, after = (total(table.query("age == 4"), "period") for table in (plain, smooth))
    assert before == {14: 12, 15: 4, 16: 12, 17: 12, 27: 12}
    assert after.keys() == before.keys() and after[27] == 12 and 7 < after[15] < 12
    assert (smooth["number"] / smooth["tags"]).tolist() == pytest.approx([4] * len(smooth))


def test_minimum_lengths_are_inferred_for_hooks_and_shown():
    result = import_rmis(*made_up_files(["Alder"], range(2000, 2001), 6_000, 2005))
    limits = result.study.seasons.groupby("fishery")["min_length"].max()
    names = ["Southeast Alaska troll", "West Vancouver Island troll", "Washington coast sport"]
    assert limits[names].tolist() == pytest.approx([row[4] for row in FISHERIES[:3]], abs=15)
    assert np.isnan(limits["Willapa Bay net"])
    assert all(said(result, f"{name}: a minimum fork length of") for name in names)
    assert result.min_lengths["min_length"].isna().all()


def test_the_users_table_gives_limits_and_seasons_by_year_and_date():
    table = pd.DataFrame(
        [
            [TROLL, 600, "2003", "07-01", "07-31"],
            [TROLL, 650, "2004-2006", "07-01", "07-31"],
            [TROLL, 700, "2004-2006", "09-01", "09-10"],
            [TROLL, 500, "1990", "05-01", "05-31"],
        ],
        columns=["fishery", "min_length", "years", "opens", "closes"],
    )
    rows = [caught(year=2004, estimate=20), caught(year=2004, date="0915"), caught(date="1205")]
    result = imported(rows, min_lengths=table)
    assert seasons(result) == [["07-01", "07-31"], ["09-01", "09-10"], ["12-01", "12-31"]]
    july = result.study.seasons.iloc[0]
    assert (july["min_length"], result.study.seasons["min_length"][1]) == (650, 700)
    assert total(result.study.catch, "period") == {15: 28, 23: 4, 32: 4}  # 15 September was late
    assert said(result, "changed between years") and said(result, "outside the seasons")
    assert imported(rows, min_lengths=result.min_lengths).study.seasons.equals(result.study.seasons)


@pytest.mark.parametrize(
    ("cells", "words"),
    [({"opens": "07-01"}, "only one of its two dates"), ({"years": "03"}, "years '3' cannot")],
)
def test_a_bad_season_names_its_row(cells, words):
    table = pd.DataFrame([{"fishery": TROLL, "min_length": 600} | cells])
    with pytest.raises(fishsim.InputError, match=f"row 1: .*{words}"):
        imported(min_lengths=table)
