"""The areas and fisheries that imports wrote before the mapping had an `agency` column.

Users still hold those mapping and minimum-length files. This tells an untouched mapping from an
edited one, and finds the fisheries that an old name stood for.
"""

from typing import Any

from fishsim.importers.rmis import codes
from fishsim.importers.rmis.places import COLUMBIA, FRESHWATER, OCEAN, STATES, UNKNOWN

_CALIFORNIA = "6MO      "
_AT_SEA = {
    "Central and western Alaska": ("1M2", "1M3", "1M4"),
    "Southeast Alaska": ("1M1",),
    "Northern BC": ("2MN",),
    "West Vancouver Island": tuple(f"2MS{n:02d}" for n in (1, 2, 3, 16, 17, 20, 21, 27)),
    "Southern BC inside": ("2MS",),
    "Juan de Fuca and Puget Sound": ("3M1", "3M325", "3M326"),
    "Northern California": tuple(_CALIFORNIA + start for start in ("OB", "BG")),
    "Fort Bragg": tuple(_CALIFORNIA + start for start in ("SF", "CV")),
    "San Francisco": tuple(_CALIFORNIA + start for start in ("PA", "FR", "PR", "SP")),
    "Monterey": tuple(_CALIFORNIA + start for start in ("PP", "PS")),
    "High seas": ("7",),
}
_INLAND = {
    "Puget Sound rivers": ("3F1",),
    "Grays Harbor": ("3M218",),
    "Grays Harbor rivers": ("3F218",),
    "Willapa Bay": ("3M219",),
    "Willapa rivers": ("3F219",),
    "Washington coast rivers": ("3F2",),
    COLUMBIA: ("3M4", "3F4", "5F3"),
    "Oregon coast rivers": ("5F2",),
    "Sacramento River": ("6FCSA",),
}


def first_default(location: str, code: int) -> dict[str, Any]:
    """Those imports' choices for a location and fishery code."""
    row = dict.fromkeys(("area", "kind", "fishery", "gear", "sector", "group"), "")
    if method := codes.method_of(code):
        area, kind = _area(location, code)
        row |= {"area": area, "kind": kind, "fishery": f"{area} {method.name}"}
        row |= {"gear": method.gear, "sector": method.sector}
    return row | {"use": codes.use_of(code)}


def _area(location: str, code: int) -> tuple[str, str]:
    inland, at_sea = (
        next((area for area, starts in areas.items() if location.startswith(starts)), "")
        for areas in (_INLAND, _AT_SEA)
    )
    state = STATES.get(location[:1], UNKNOWN)
    if code in codes.COLUMBIA_FISHERIES:
        return COLUMBIA, FRESHWATER
    if inland or location[1:2] == "F" or code in codes.RIVER_FISHERIES:
        return inland or f"{state} rivers", FRESHWATER
    area = at_sea or f"{state} coast"
    return (f"{area} terminal", FRESHWATER) if code in (16, 22, 26, 48) else (area, OCEAN)
