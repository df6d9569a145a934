"""What RMIS's species, status and fishery codes mean, and FRAM's default mortalities."""

from functools import cache
from typing import NamedTuple

SPECIES = {1: "chinook", 2: "coho", 3: "steelhead", 4: "sockeye", 5: "chum", 6: "pink"}
SPECIES |= {7: "masu", 8: "cutthroat", 9: "atlantic"}
RUNS = {1: "spring", 2: "summer", 3: "fall", 4: "winter", 7: "late fall", 8: "late fall bright"}
TAG_READ = 1
TAG_STATUSES = {
    2: "the fish had no tag",
    3: "the tag was lost before it was read",
    4: "the tag could not be read",
    7: "the tag has an unresolved discrepancy",
    8: "the head was not processed",
    9: "the tag was blank wire",
}
COUNTED_TWICE = 5  # a sample_type
AGES = range(1, 11)

CATCH, ESCAPEMENT, IGNORE = "catch", "escapement", "ignore"
JUVENILE_SAMPLING = (*range(70, 80), 88)
BYCATCH = (*range(80, 90), *range(800, 900))
COLUMBIA_FISHERIES = (21, 44)
RIVER_FISHERIES = (24, 27, 46, 47, 55, 56)
COST_RECOVERY = 91  # a hatchery's sale of its own returning fish
TERMINAL_FISHERIES = (16, 22, 26, 48, COST_RECOVERY)
NET_FISHERIES = (*range(20, 34), 61, 62)


class Method(NamedTuple):
    """A way of fishing. `name` follows the area's in a fishery's name."""

    name: str
    gear: str
    sector: str


# The first entry that holds a code wins.
_METHODS = (
    ((15, 18), Method("tribal troll", "troll", "tribal")),
    (range(10, 20), Method("troll", "troll", "commercial")),
    (range(20, 30), Method("net", "net", "commercial")),
    ((34,), Method("tribal angling", "sport", "tribal")),
    (range(30, 40), Method("tribal net", "net", "tribal")),
    (range(40, 50), Method("sport", "sport", "sport")),
    ((55, 56), Method("ceremonial and subsistence", "other", "tribal")),
    (range(60, 70), Method("test fishery", "other", "test")),
    (BYCATCH, Method("bycatch", "other", "bycatch")),
    (range(90, 100), Method("other", "other", "other")),
)


@cache
def method_of(code: int) -> Method | None:
    """How a fishery code's fish were caught. None if they were not, or the code is unknown."""
    found = (method for codes, method in _METHODS if code in codes)
    return None if code in JUVENILE_SAMPLING else next(found, None)


def use_of(code: int) -> str:
    return CATCH if method_of(code) else ESCAPEMENT if 50 <= code < 60 else IGNORE


# Annual natural mortality by age.
NATURAL_MORTALITY = {"chinook": {2: 0.4, 3: 0.3, 4: 0.2, 5: 0.1}, "coho": {3: 0.2212}}
# Release mortality and drop-off rate by gear.
INCIDENTAL_MORTALITY = {"troll": (0.255, 0.05), "sport": (0.14, 0.05), "net": (0.30, 0.02)}


def spell_species(species: object) -> str:
    return str(species).replace("chinook", "Chinook").replace("atlantic", "Atlantic")


def fork_length(total: float, species: str) -> float:
    """The fork length for a total length, in mm. NaN where no conversion is known."""
    return (total - 26.5) / 1.0403 if species == "chinook" else float("nan")
