"""Made-up studies and rivers, whose answers can be worked out on paper.

The bay: of 10,000 Fall Chinook, Canada kills 500, a southern troll 500 and a bay net 500, one after
another. Wild and Hatchery are each a quarter of the stock, and the bay net is local to them.

    Wild                               Deaths   Left
    Abundance                                  2,500
    Canada, and the troll            125, 125  2,250
    Bay net                               250  2,000
    River net: 1,000 of 4,000             500  1,500
    River sport: 20% met, 10% die          30  1,470
"""

import functools

import fishsim
from tests.core import small

SOUTH = "Southern US"
WILD = {"name": "Wild", "stock": "Fall", "share": 0.25, "river": "Creek"}
HATCHERY = WILD | {"name": "Hatchery", "spawning_share": 0.1}
BAY = {"fishery": "Bay net", "population": ["Wild", "Hatchery"]}
NET = {"name": "River net", "river": "Creek", "sector": "tribal", "region": SOUTH, "catch": 1000}
SPORT = {"name": "River sport", "river": "Creek", "sector": "sport", "region": SOUTH, "order": 2}
SPORT |= {"rate": 0.2, "retain": "none", "release_mortality": 0.1}
RIVERS = {"population": [WILD, HATCHERY], "local_fishery": [BAY], "river_fishery": [NET, SPORT]}


@functools.cache
def bay():
    fall = {"stock": "Fall", "species": "chinook"}
    return small.calibrated(
        name="Made-up bay",
        catch_equation="proportional",
        stocks=[small.stock(**fall)],
        fisheries=[
            small.fishery("Canada", species="chinook", sector="commercial", region="Canada"),
            small.fishery("Troll", species="chinook", sector="commercial", region=SOUTH),
            small.fishery("Bay net", species="chinook", sector="tribal", region=SOUTH),
        ],
        catch=[
            small.caught(500, stock="Fall", fishery="Canada", period=5),
            small.caught(500, stock="Fall", fishery="Troll", period=7),
            small.caught(500, stock="Fall", fishery="Bay net", period=9, maturity="maturing"),
        ],
        escapement=[small.escaped(8500, stock="Fall")],
    )


@functools.cache
def winters():
    """1,000 Coho recruit at age 2. Sport takes 20% of both ages in July, and then 400 jacks escape.

    The troll takes 40 of the other 400 in February, and 288 adults escape against a goal of 300.
    The accounts run from May. With no natural deaths, every death is one adult: 312 of 600.
    """
    return small.calibrated(
        name="Made-up winters",
        catch_equation="proportional",
        accounting_year_start="05-01",
        youngest_spawner_age=3,
        stocks=[small.stock("Coho", recruit_age=2, escapement_goal=300)],
        fisheries=[small.fishery(), small.fishery("Sport")],
        catch=[
            small.caught(200, stock="Coho", age=2, fishery="Sport"),
            small.caught(40, stock="Coho", period=2),
            small.caught(72, stock="Coho", fishery="Sport"),
        ],
        escapement=[small.escaped(400, stock="Coho", age=2), small.escaped(288, stock="Coho")],
    )


def season(name="Season", **tables):
    """The bay's rivers, with any of their tables replaced."""
    return fishsim.Scenario(name, **(RIVERS | tables))


def proposal(**tables):
    return fishsim.Scenario("Proposal", extends=season(), **tables)


def last(result, table):
    """The rows of the last scenario."""
    rows = getattr(result, table)
    return rows[rows["scenario"] == result.stocks["scenario"].iloc[-1]]


def figures(result, table, key, column):
    return last(result, table).groupby(key, observed=True)[column].sum().to_dict()


def wild(scenario, column="escapement"):
    """For each year."""
    rows = last(bay().run(scenario), "populations")
    return rows.loc[rows["population"] == "Wild", column].tolist()
