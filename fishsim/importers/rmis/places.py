"""Default areas from RMIS location codes.

A code is the state, M or F for marine or fresh, the sector, two characters of region, then the
area and place. Blanks inside it count.
"""

from fishsim.importers.rmis.codes import COLUMBIA_FISHERIES, RIVER_FISHERIES, TERMINAL_FISHERIES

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
# California's coast has no regions. A stretch of it is named by the landmarks at its two ends.
CALIFORNIA_COAST = "6MO      "

_AT_SEA = {
    "Central and western Alaska": ["1M2", "1M3", "1M4"],
    "Southeast Alaska": ["1M1"],
    "Northern BC": ["2MN"],
    "Southern BC inside": ["2MS"],
    "West Vancouver Island": [f"2MS{region:02d}" for region in (1, 2, 3, 16, 17, 20, 21, 27)],
    "Juan de Fuca and Puget Sound": ["3M1", "3M325", "3M326"],
    "Northern California": [CALIFORNIA_COAST + start for start in ("OB", "BG")],
    "Fort Bragg": [CALIFORNIA_COAST + start for start in ("SF", "CV")],
    "San Francisco": [CALIFORNIA_COAST + start for start in ("PA", "FR", "PR", "SP")],
    "Monterey": [CALIFORNIA_COAST + start for start in ("PP", "PS")],
    "High seas": ["7"],
}
# Bays are marine, but hold only maturing fish, which is what a study means by freshwater.
_INLAND = {
    "Puget Sound rivers": ["3F1"],
    "Washington coast rivers": ["3F2"],
    "Grays Harbor": ["3M218"],
    "Grays Harbor rivers": ["3F218"],
    "Willapa Bay": ["3M219"],
    "Willapa rivers": ["3F219"],
    COLUMBIA: ["3M4", "3F4", "5F3"],
    "Oregon coast rivers": ["5F2"],
    "Sacramento River": ["6FCSA"],
}
_AREAS = {
    start: (area, kind)
    for kind, areas in ((OCEAN, _AT_SEA), (FRESHWATER, _INLAND))
    for area, starts in areas.items()
    for start in starts
}


def tidy_location(code: str) -> str:
    """A location code with blanks for the carets of format 5.0."""
    return "" if code == "NA" else code.upper().replace("^", " ").replace("\xa0", " ").rstrip()


def region_of(location: str) -> str:
    """As much of a location code as the default areas depend on."""
    return location[: len(CALIFORNIA_COAST) + 2 if location.startswith(CALIFORNIA_COAST) else 5]


def area_of(location: str, fishery: int) -> tuple[str, str]:
    """The area and its kind."""
    if fishery in COLUMBIA_FISHERIES:
        return COLUMBIA, FRESHWATER
    starts = (location[:length] for length in range(len(region_of(location)), 0, -1))
    area, kind = next((_AREAS[start] for start in starts if start in _AREAS), ("", ""))
    state = STATES.get(location[:1], UNKNOWN)
    if kind == FRESHWATER:
        return area, kind
    if location[1:2] == "F" or fishery in RIVER_FISHERIES:
        return f"{state} rivers", FRESHWATER
    area = area or f"{state} coast"
    return (f"{area} terminal", FRESHWATER) if fishery in TERMINAL_FISHERIES else (area, OCEAN)
