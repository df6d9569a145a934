"""Months by name, and stray characters in the settings."""

import pytest

from fishsim import InputError, read_study

MONTHS = "May June July Aug Sept Oct Nov Dec Jan Feb Mar Apr"
UNITS = 'length_unit = "in"\nweight_unit = "lb"\n'


def test_a_month_s_name_is_its_period_in_a_monthly_study(folder):
    study = read_study(
        folder(
            toml=f"{UNITS}period_starts = {MONTHS.split()}",
            stocks="stock,species,recruit_age,recruit_period\nWild,coho,2,June\n",
            catch="stock,age,period,fishery,number\nWild,3,July,Troll,5\nWild,3,SEPT.,Troll,8\n",
            escapement="stock,age,period,number\nWild,3,jan,500\n",
            seasons="fishery,opens,closes\nTroll,Jul,September\n",
            mortality="month,annual_rate\n,0.2\nJuly,0.3\n",
            migration="stock,area,first_period,last_period\nWild,North Sea,May,Apr\n",
        )
    )
    assert study.catch["period"].tolist() == [3, 5]
    assert study.escapement["period"].tolist() == [9]
    assert study.stocks["recruit_period"].tolist() == [2]
    assert study.seasons[["opens", "closes"]].to_numpy().tolist() == [["3", "5"]]
    assert study.migration[["first_period", "last_period"]].to_numpy().tolist() == [[1, 12]]
    assert study.mortality["month"].tolist()[1] == 7


def test_a_month_of_several_periods_bounds_a_season_but_places_no_catch(folder):
    study = read_study(folder(seasons="fishery,opens,closes\nTroll,June,August\n"))
    assert study.seasons[["opens", "closes"]].to_numpy().tolist() == [["06-01", "08-31"]]
    with pytest.raises(InputError, match="'July' is a month that is not one period"):
        read_study(folder(catch="stock,age,period,fishery,number\nWild,3,July,Troll,5\n"))


def test_control_characters_leave_a_study_s_name(folder):
    study = read_study(folder(toml=UNITS + 'name = "Bay\\u001b[2J\\u009b"'))
    assert study.name == "Bay"
    assert "removed from the name" in str(study.notes[0])
