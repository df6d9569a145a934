"""Default areas and regions from RMIS location codes.

A code is the state, M or F for marine or fresh, the sector, two characters of region, then the
area and place. Blanks inside it count. The patterns below are model-labelled, from the names and
catches of every place where Chinook tags were recovered from 1973 to 2025.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from fishsim.importers.rmis import codes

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
    if fishery in codes.BYCATCH and location.startswith("3M2"):  # trawlers, coded by their port
        return Place("Washington coast", OCEAN, location[:REGION_LENGTH], True)
    area, length = _match(_INLAND, location)
    if not area and fishery in codes.NET_FISHERIES:
        area, length = _match(_TERMINAL_FOR_NETS, location)
    kind = FRESHWATER if area else OCEAN
    if not area:
        area, length = _match(_AT_SEA, location)
    start, known = location[: max(length, REGION_LENGTH)].rstrip(), bool(area)
    state = STATES.get(location[:1], UNKNOWN)
    if fishery in codes.COLUMBIA_FISHERIES:
        return Place(COLUMBIA, FRESHWATER, start, True)
    if kind == FRESHWATER:
        return Place(area, kind, start, known)
    if location[1:2] == "F" or fishery in codes.RIVER_FISHERIES:
        return Place(f"{state} rivers", FRESHWATER, start, known)
    area = area or ("High seas" if location.startswith("7") else f"{state} coast")
    if fishery in codes.TERMINAL_FISHERIES:
        return Place(f"{area} terminal", FRESHWATER, start, known)
    return Place(area, OCEAN, start, known)


def _match(table: tuple[tuple[str, str], ...], location: str) -> tuple[str, int]:
    """The area, and how many characters of the code it took to tell."""
    for area, pattern in table:
        if found := re.match(pattern, location):
            return area, found.end()
    return "", 0
