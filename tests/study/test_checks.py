"""One mistake gives one problem, at its row, with its value and a way out."""

import itertools
import random

import pytest

from fishsim.errors import InputError
from fishsim.study import inspect_study, read_study

UNITS = 'length_unit = "in"\nweight_unit = "lb"\n'
CATCH = "stock,age,period,fishery,maturity,number\n"
FISHERIES = "fishery,area,species,gear\nTroll,North Sea,coho,troll\nNet,River,coho,net\n"
SUBSTOCKS = "stock,substock,share\n"


def stocks(columns, cells):
    return f"stock,species,recruit_age,{columns}\nFarm,coho,3\nWild,coho,{cells}\n"


@pytest.mark.parametrize(
    ("table", "text", "row", "words"),
    [
        ("areas", None, None, "This table is missing"),
        ("areas", "place,kind\nNorth Sea,ocean\n", 1, "no 'area' column"),
        ("areas", "area,kind\nNorth Sea,osean\nRiver,freshwater\n", 2, "Did you mean 'ocean'"),
        ("areas", "area,kind\nNorth Sea,ocean\nRiver,ocean\nriver,ocean\n", 4, "Row 3 already"),
        ("fisheries", FISHERIES.replace("River", "Rivr"), 3, "'Rivr' is not in areas.csv. Did"),
        ("fisheries", FISHERIES + "Troll,River,chum,\n", 4, "'North Sea' in row 2"),
        ("fisheries", FISHERIES + "Troll,North Sea,chum,seine\n", 4, "the gear 'seine'"),
        ("fisheries", FISHERIES + "troll,North Sea,Coho,\n", 4, "Row 2 already gives"),
        ("fisheries", FISHERIES.replace("River,coho", "River,"), 3, "species column is blank"),
        ("seasons", "fishery,species\nTroll,chum\n", 2, "does not take 'chum'"),
        ("seasons", "fishery,opens,closes\nTroll,5,33\n", 2, "from 1 to 32"),
        ("seasons", "fishery,shaker_fraction\nTroll,30\n", 2, "write 30% or 0.3"),
        ("seasons", "fishery,min_length (cm)\nTroll,60\n", None, "but the study is in in"),
        ("prices", "fishery,min_weight,price,per\nTroll,,1,lb\nTroll,0,2,kg\n", 3, "Row 2 already"),
        ("stocks", stocks("initial_length,max_length", "2,10,30"), 3, "no initial_sd, final_sd"),
        ("stocks", stocks("weight_a", "2,0.1"), 3, "has weight_a but no weight_b"),
        ("stocks", stocks("weight_a,weight_b", "2,x,3"), 3, "'x' is not a number"),
        ("stocks", stocks("ricker_a,ricker_b", "0,1,900"), 3, "recruit_age of 0"),
        ("stocks", stocks("stand_in", "2,Wild"), 3, "its own stand_in"),
        ("stocks", stocks("stand_in", "2,Form"), 3, "Did you mean 'Farm'"),
        ("stocks", stocks("recruit_period", "3,40"), 3, "'40' is past the last period"),
        ("growth", "month,rate\n13,0.1\n", 2, "from 1 to 12"),
        ("growth", "rate\n1\n", 2, "below 1"),
        ("lengths", "period,mean,sd\n33,20,0\n", 2, "from 1 to 32"),
        ("lengths", "mean,sd\n20,1\n20,2\n", 3, "Keep one"),
        ("mortality", "annual_rate\n30\n", 2, "write 30% or 0.3"),
        ("mortality", "stock,age,annual_rate\nWild,,0.2\n,3,0.3\n", 3, "add a row with the keys"),
        ("substocks", SUBSTOCKS + "Wild,a,0.5\nWild,b,0.4\n", 2, "add up to 0.9"),
        ("substocks", SUBSTOCKS + "Wild,a,0.5\nWilde,b,0.5\n", 3, "Did you mean 'Wild'"),
        ("substocks", SUBSTOCKS + "Wild,a,0.5\nWild,b,half\n", 3, "'half'"),
        ("migration", "stock,substock,area\nWild,north,River\n", 2, "no substock 'north'"),
        ("migration", "stock,area\nWild,River\nWild,River\n", 3, "Row 2 already"),
        ("catch", CATCH + "Wilde,3,9,Troll,,5\n" * 2000, 2, "and 1,994 more. Did you mean 'Wild'"),
        ("catch", CATCH + "Wild,1,9,Troll,,5\n", 2, "below the recruit_age of 'Wild', 2"),
        ("catch", CATCH + "Wild,2,4,Troll,,5\n", 2, "recruits in period 5"),
        ("catch", CATCH + "Wild,3,33,Troll,,5\n", 2, "from 1 to 32"),
        ("catch", CATCH + "Wild,3,,Troll,,5\n", 2, "no period or date"),
        ("catch", CATCH + "Wild,3,9,Net,immature,5\n", 2, "freshwater"),
        ("catch", CATCH + "Wild,1983,9,Net,,5\n", 2, "from 0 to 30"),
        ("catch", "stock,age,fishery,number\nWild,3,Net,5\n", 1, "no 'period' column"),
        ("releases", CATCH + "Wild,3,9,Troll,,5\n", 1, "no 'size' column"),
        ("escapement", "stock,age,period,date,number\nWild,3,2,Jan 5,1\n", 2, "in period 1, not 2"),
        ("escapement", "stock,age,period,number\n", None, "no rows"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_one_mistake_in_a_table(folder, table, text, row, words):
    (problem,) = inspect_study(folder(**{table: text}))[1]
    assert (problem.file, problem.row) == (f"{table}.csv", row)
    assert words in str(problem)
    assert problem.remedy


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        (None, "missing"),
        ('length_unit = "in"', "no weight_unit. Set it to lb or kg"),
        (UNITS.replace('"in"', '"ft"'), "'ft' is not in, cm or mm"),
        (UNITS + 'period_start = ["01-01"]', "Did you mean 'period_starts'"),
        (UNITS + 'period_starts = ["01-01", "06-01", "03-01"]', "03-01 does not follow 06-01"),
        (UNITS + 'period_starts = ["01-01", "02-30"]', "'02-30' is not a day"),
        (UNITS + "period_starts = []", "at least one period"),
        (UNITS + "name = [1]", "not text"),
        (UNITS + "name = Willapa", "line 3"),
    ],
)
def test_one_mistake_in_the_settings(folder, toml, words):
    (problem,) = inspect_study(folder(toml))[1]
    assert problem.file == "study.toml"
    assert words in str(problem)


def test_a_species_that_no_fishery_takes_is_one_problem(folder):
    path = folder(stocks="stock,species,recruit_age\nWild,cohoe,3\nFarm,cohoe,3\n")
    (problem,) = inspect_study(path)[1]
    assert "'Wild' is 'cohoe', but 'Troll' takes only 'coho'" in problem.message


def test_lost_leading_zeros_are_recognised(folder):
    path = folder(
        areas="area,kind\n071,ocean\nRiver,freshwater\n",
        fisheries=FISHERIES.replace("North Sea", "71"),
    )
    assert "Did you mean '071'? Format the column as text" in str(inspect_study(path)[1][0])


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("season.csv", "Name it 'seasons'"),
        ("Prices (1).csv", "Name it 'prices'"),
        ("growth.xls", "Save it as growth.csv"),
        ("catch.txt", "More than one file gives catch"),
    ],
)
def test_a_table_is_never_passed_over_for_its_name(folder, file, words):
    path = folder()
    (path / file).write_text("fishery\nTroll\n", encoding="utf-8")
    (problem,) = inspect_study(path)[1]
    assert words in str(problem)


def test_zeros_where_no_fish_can_be_are_harmless(folder):
    catch = CATCH + "Wild,1,9,Troll,,0\nWild,3,9,Net,immature,0\nWild,3,9,Troll,,0\n"
    assert read_study(folder(catch=catch)).catch["row"].tolist() == [4]


def test_a_shaker_fraction_may_exceed_one(folder):
    study = read_study(folder(seasons="fishery,shaker_fraction\nTroll,1.5\nNet,2\n"))
    assert study.seasons["shaker_fraction"].tolist() == [1.5, 2]
    assert "not as a percentage" in str(study.notes[0])


@pytest.mark.slow
def test_ties_agree_with_a_search_over_every_fish(folder):
    study, chance, seen = read_study(folder()), random.Random(1), set()
    keys = ("stock", "age", "maturity", "month")
    ages = [("Wild", 2), ("Wild", 3), ("Farm", 3)]
    fish = [(*a, m, n) for a in ages for m in ("immature", "maturing") for n in range(1, 13)]
    options = [
        ("Wild", "Farm", None),
        (2, 3, 4, None),
        ("immature", "maturing", None),
        (6, None, None),
    ]
    everything = list(dict.fromkeys(itertools.product(*options)))
    for _ in range(40):
        rates = {row: chance.choice([0.1, 0.2]) for row in chance.sample(everything, 9)}
        tied = False
        for one in fish:
            matching = [
                r for r in rates if all(k in (None, v) for k, v in zip(r, one, strict=True))
            ]
            fewest = min((row.count(None) for row in matching), default=0)
            tied |= len({rates[row] for row in matching if row.count(None) == fewest}) > 1
        growth = [dict(zip(keys, row, strict=True), rate=rate) for row, rate in rates.items()]
        seen.add(tied)
        if tied:
            with pytest.raises(InputError, match="They tie"):
                study.replace(growth=growth)
        else:
            assert len(study.replace(growth=growth).growth) == 9
    assert seen == {True, False}
