"""What RMIS's codes for species, status, fishery and place mean, and FRAM's default mortalities."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

IN_SETTINGS = "in the import's settings"  # where the page has the options of the command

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

TRIBAL, COMMERCIAL, NOT_STATED = "tribal", "commercial", "not stated"
TRIBAL_AGENCIES = (
    *("CCT", "COLV", "CRFC", "CRITFC", "CTUIR", "CTWSRO", "HVT", "MAKA", "NEZP", "NIFC", "NPT"),
    *("NWIFC", "QDNR", "QUIL", "SBT", "STIL", "YAKA", "YTFP"),
)
# Washington's other gear codes, such as beach seine 12, set net 16 and mixed 49 and 52, do not say.
WASHINGTON_GEAR = dict.fromkeys(("17", "29", "40", "51"), TRIBAL)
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


# Default areas and regions from RMIS location codes.
#
# A code is the state, M or F for marine or fresh, the sector, two characters of region, then the
# area and place. Blanks inside it count. The patterns below are model-labelled, from the names and
# catches of every place where Chinook tags were recovered from 1973 to 2025.

OCEAN, FRESHWATER = "ocean", "freshwater"
STATES = {
    "1": "Alaska",
    "2": "British Columbia",
    "3": "Washington",
    "4": "Idaho",
    "5": "Oregon",
    "6": "California",
}
UNKNOWN = "Unknown"
COLUMBIA = "Columbia River"
ALASKA, CANADA, SOUTHERN_US = "Alaska", "Canada", "Southern US"
REGION_LENGTH = 5  # the characters up to the end of the RMIS region
# In each table, the first pattern that fits the start of a code wins.
# Marine places where nets take only homing fish, though hooks there may meet feeding ones.
_TERMINAL_FOR_NETS = (
    ("Central and western Alaska terminal", r"1M2(PW212|UC)"),  # Copper River, upper Cook Inlet
    ("Northern BC terminal", r"2MS51|2MNSK"),  # Bella Coola, the Skeena's mouth
    ("West Vancouver Island terminal", r"2MS(2[01]|63)[HP]02[35]"),  # Barkley and Nootka Sounds
    ("Fraser River", r"2MS(08|58)"),
    # Bellingham, Skagit and Tulalip Bays, and the lettered bays, alone or first in a mixed landing.
    ("Puget Sound bays", r"3M10[1-3]|3M10[45]..(  |X.  X\d\d?)[A-K]"),
    ("Puget Sound bays", r"3M10.(06  D|07  [B-E])"),
)
# Bays and inlets are marine but hold only maturing fish, which is what a study means by freshwater.
_INLAND = (
    ("Alaska rivers", r"1F"),
    ("West Vancouver Island terminal", r"2MS(..[HMP]23A|AFSMRV)"),  # Alberni Inlet, Somass River
    ("Fraser River", r"2FS(7[4-9]|[LM]S)"),
    ("British Columbia rivers", r"2F"),
    ("Puget Sound rivers", r"3F1"),
    ("Grays Harbor", r"3M218"),
    ("Grays Harbor rivers", r"3F218"),
    ("Willapa Bay", r"3M219"),
    ("Willapa rivers", r"3F219"),
    ("Washington coast rivers", r"3F2"),
    (COLUMBIA, r"3[MF]4|5F3"),
    ("Idaho rivers", r"4F"),
    ("Oregon coast rivers", r"5F2"),
    ("Sacramento River", r"6FCSA"),
    ("Klamath River", r"6FK"),
    ("California rivers", r"6F"),
)
# California's coast has no regions. A stretch of it is named by the landmarks at its two ends.
_CALIFORNIA = r"6MO {6}"
_AT_SEA = (
    ("Southeast Alaska", r"1M1"),
    ("Central and western Alaska", r"1M[2-4]"),
    ("Northern BC", r"2MN|2MS(51|MT)"),
    ("West Vancouver Island", r"2MS(0[1-3]|1[67]|2[0178]|5[INS]|63|70|A[BFI]|MA|[NS]V|T[INS])"),
    ("Southern BC inside", r"2MS(0[48]|1[0134]|2[2-4]|4[56]|58|6[12]|85|[NS]G|QC)"),
    ("Juan de Fuca and Puget Sound", r"3M1(0[1-8]|1[1-5]|6[57])|3M32[56]"),
    ("Washington coast", r"3M3(2[1-4]|54)"),
    ("Oregon coast", rf"5M2|{_CALIFORNIA}WA"),
    ("Northern California", rf"{_CALIFORNIA}(OB|FK|BG|CB)"),
    ("Fort Bragg", rf"{_CALIFORNIA}(SF|CV)"),
    ("San Francisco", rf"{_CALIFORNIA}(NH|PA|FR|PR|SP)"),
    ("Monterey", rf"{_CALIFORNIA}(PP|PS)"),
    ("High seas off the southern US", r"7M1"),
    ("High seas off Canada", r"7M2"),
    ("High seas off Alaska", r"7M[34]"),
)
_REGIONS = {ALASKA: ("1", "7M3", "7M4"), CANADA: ("2", "7M2"), SOUTHERN_US: (*"3456", "7M1")}
_AGENCY_REGIONS = {"ADFG": ALASKA, "CDFO": CANADA}
_AGENCY_REGIONS |= dict.fromkeys(("WDFW", "ODFW", "IDFG", "CDFW", "CDFG"), SOUTHERN_US)


class Place(NamedTuple):
    area: str
    kind: str
    start: str  # as much of the location code as decided it
    known: bool  # false where the area is only a guess from the state


def tidy_location(code: str) -> str:
    """A location code with blanks for the carets of format 5.0."""
    return "" if code == "NA" else code.upper().replace("^", " ").replace("\xa0", " ").rstrip()


def region_of(location: str, agency: str = "") -> str:
    """Alaska, Canada or Southern US. With no telling location, the reporting agency's own."""
    found = (region for region, starts in _REGIONS.items() if location.startswith(starts))
    return next(found, "" if location.startswith("7") else _AGENCY_REGIONS.get(agency, ""))


def place_of(location: str, fishery: int) -> Place:
    # Only California's and Puget Sound's codes say anything that matters after their area.
    return _place_of(location[: 16 if location.startswith(("3M10", "6MO")) else 9], fishery)


@lru_cache(maxsize=10_000)
def _place_of(location: str, fishery: int) -> Place:
    if fishery in BYCATCH and location.startswith("3M2"):  # trawlers, coded by their port
        return Place("Washington coast", OCEAN, location[:REGION_LENGTH], True)
    area, length = _match(_INLAND, location)
    if not area and fishery in NET_FISHERIES:
        area, length = _match(_TERMINAL_FOR_NETS, location)
    kind = FRESHWATER if area else OCEAN
    if not area:
        area, length = _match(_AT_SEA, location)
    start, known = location[: max(length, REGION_LENGTH)].rstrip(), bool(area)
    state = STATES.get(location[:1], UNKNOWN)
    if fishery in COLUMBIA_FISHERIES:
        return Place(COLUMBIA, FRESHWATER, start, True)
    if kind == FRESHWATER:
        return Place(area, kind, start, known)
    if location[1:2] == "F" or fishery in RIVER_FISHERIES:
        return Place(f"{state} rivers", FRESHWATER, start, known)
    area = area or ("High seas" if location.startswith("7") else f"{state} coast")
    if fishery in TERMINAL_FISHERIES:
        return Place(f"{area} terminal", FRESHWATER, start, known)
    return Place(area, OCEAN, start, known)


def _match(table: tuple[tuple[str, str], ...], location: str) -> tuple[str, int]:
    """The area, and how many characters of the code it took to tell."""
    for area, pattern in table:
        if found := re.match(pattern, location):
            return area, found.end()
    return "", 0
