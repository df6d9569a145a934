"""What RMIS's species, status and fishery codes mean, and FRAM's default mortalities."""

from functools import cache
from typing import NamedTuple

SPECIES = {1: "chinook", 2: "coho", 3: "steelhead", 4: "sockeye", 5: "chum", 6: "pink"}
TRIBAL, COMMERCIAL, NOT_STATED = "tribal", "commercial", "not stated"
TRIBAL_AGENCIES = (
    *("CCT", "COLV", "CRFC", "CRITFC", "CTUIR", "CTWSRO", "HVT", "MAKA", "NEZP", "NIFC", "NPT"),
    *("NWIFC", "QDNR", "QUIL", "SBT", "STIL", "YAKA", "YTFP"),
)
# Washington's other gear codes, such as beach seine 12, set net 16 and mixed 49 and 52, do not say.
WASHINGTON_GEAR = dict.fromkeys(("17", "29", "40", "51"), TRIBAL)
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
def method_of_code(code: int) -> Method | None:
    """How a fishery code's fish were caught. None if they were not, or the code is unknown."""
    found = (method for codes, method in _METHODS if code in codes)
    return None if code in JUVENILE_SAMPLING else next(found, None)


def use_of(code: int) -> str:
    return CATCH if method_of_code(code) else ESCAPEMENT if 50 <= code < 60 else IGNORE


# Annual natural mortality by age.
NATURAL_MORTALITY = {"chinook": {2: 0.4, 3: 0.3, 4: 0.2, 5: 0.1}, "coho": {3: 0.2212}}
# Release mortality and drop-off rate by gear.
INCIDENTAL_MORTALITY = {"troll": (0.255, 0.05), "sport": (0.14, 0.05), "net": (0.30, 0.02)}


def spell_species(species: object) -> str:
    return str(species).replace("chinook", "Chinook").replace("atlantic", "Atlantic")


def fork_length(total: float, species: str) -> float:
    """The fork length for a total length, in mm. NaN where no conversion is known."""
    return (total - 26.5) / 1.0403 if species == "chinook" else float("nan")


# Who caught a fish, from its fishery code, reporting agency, gear code and place.
#
# RMIS's net codes lump treaty and non-treaty catch. Where nothing else tells them apart, the sector
# is "not stated". These rules are model-labelled, like those of the places.

WASHINGTON_GEAR |= dict.fromkeys(("14", "19", "41"), COMMERCIAL)
# Canada's gear codes under "other aboriginal" (fishery 39), where they are not nets.
CANADIAN_HOOKS = {"7": "sport"} | dict.fromkeys(("30", "31", "32", "33"), "troll")
OTHER_ABORIGINAL = 39
NON_TREATY = (10, 11, 12, 13, 14, 16, 20, 25)  # fishery codes that are so by definition
# The Columbia above Bonneville Dam (Zone 6), the Klamath, and First Nations' sales on the Fraser.
TRIBAL_NETS = ("5F334", "6FK", "2FS74", "2FS75")
# Alaska's and Canada's marine tribal catch has codes of its own. The rest have no treaty nets.
COMMERCIAL_WATERS = ("1", "2M", "5F332", "5M", "6M")
WILLAPA = ("3M219", "3F219")  # no treaty fishery, so commercial unless a gear code leaves it open


def method_of(location: str, code: int, agency: str, gear_code: str) -> Method | None:
    """How a fish was caught and by whom. None if it was not caught, or the code is unknown."""
    method = method_of_code(code)
    if code == COST_RECOVERY:
        return Method("hatchery cost recovery", "other", "other")
    if code == OTHER_ABORIGINAL and location.startswith("2") and gear_code in CANADIAN_HOOKS:
        return with_sector(Method("", CANADIAN_HOOKS[gear_code], ""), TRIBAL)
    if method is None or method.sector != COMMERCIAL:
        return method
    return with_sector(method, _sector(location, code, agency, gear_code))


def with_sector(method: Method, sector: str) -> Method:
    """The same gear in another sector's hands, named so."""
    gear = method.gear
    names = {COMMERCIAL: gear, gear: gear, NOT_STATED: f"{gear} (sector not stated)"}
    name = "tribal angling" if (sector, gear) == (TRIBAL, "sport") else f"{sector} {gear}"
    return Method(names.get(sector, name), gear, sector)


def _sector(location: str, code: int, agency: str, gear_code: str) -> str:
    if agency in TRIBAL_AGENCIES:
        return TRIBAL
    if code in NET_FISHERIES and location.startswith(TRIBAL_NETS):
        return TRIBAL
    in_washington = agency == "WDFW" or (not agency and location.startswith("3"))
    if in_washington and gear_code in WASHINGTON_GEAR:
        return WASHINGTON_GEAR[gear_code]
    if code in NON_TREATY or location.startswith(COMMERCIAL_WATERS):
        return COMMERCIAL
    return COMMERCIAL if location.startswith(WILLAPA) and not gear_code else NOT_STATED
