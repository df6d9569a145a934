"""The default row of the mapping for each kind of recovery, and what to say about the result."""

from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from fishsim.formats import listing
from fishsim.importers.rmis import codes
from fishsim.notes import Note, about, warning

CHOICES = ["use", "area", "kind", "fishery", "gear", "sector", "group", "region"]
SELECTIVE = "mark-selective "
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
    codes.COLUMBIA: ("3M4", "3F4", "5F3"),
    "Oregon coast rivers": ("5F2",),
    "Sacramento River": ("6FCSA",),
}


class Codes(NamedTuple):
    """What a recovery says of its fishery. In a mapping's row, a blank stands for any."""

    location: str
    fishery_code: int
    agency: str = ""
    gear_code: str = ""
    selective: str = ""  # "yes" for a clipped fish where only clipped fish could be kept


def default_choices(key: Codes, sector: str = "") -> dict[str, Any]:
    """The mapping's columns for such a recovery. `sector` overrules the one that its codes give."""
    row = dict.fromkeys(CHOICES, "") | {"use": codes.use_of(key.fishery_code)}
    if method := codes.method_of(key.location, key.fishery_code, key.agency, key.gear_code):
        method = codes.with_sector(method, sector) if sector not in ("", method.sector) else method
        area, kind, *_ = codes.place_of(key.location, key.fishery_code)
        name = f"{area} {SELECTIVE * (key.selective == 'yes')}{method.name}"
        row |= {"area": area, "kind": kind, "fishery": name, "gear": method.gear}
        row |= {"sector": method.sector, "region": codes.region_of(key.location, key.agency)}
    return row


def default_key(key: Codes) -> Codes:
    """As few of a recovery's codes as its default row needs, or a user would want to edit by."""
    start = codes.place_of(key.location, key.fishery_code).start
    return _fewest_codes(key._replace(location=start))


@lru_cache(maxsize=10_000)
def _fewest_codes(key: Codes) -> Codes:
    if codes.use_of(key.fishery_code) != codes.CATCH:
        return Codes(key.location, key.fishery_code)
    plain = Codes(key.location, key.fishery_code, selective="yes" * (key.selective == "yes"))
    full = plain._replace(agency=key.agency, gear_code=key.gear_code)
    choices = default_choices(plain)
    return (
        full if choices["sector"] == codes.NOT_STATED or choices != default_choices(full) else plain
    )


def doubts(strata: pd.DataFrame, label: str) -> list[Note]:
    """What the codes leave open, and where the user's mapping goes against them.

    `strata` has the `Codes` of the imported catch, its mapping's choices and `row`, and `number`.
    """
    keys = [Codes(*key) for key in strata[list(Codes._fields)].itertuples(index=False)]
    short = list(map(default_key, keys))
    choices = {key: default_choices(key) for key in set(short)}
    usual = pd.DataFrame([choices[key] for key in short], strata.index, CHOICES)
    places = [codes.place_of(key.location, key.fishery_code) for key in keys]
    known = pd.Series([place.known for place in places], strata.index, bool)
    starts = pd.Series([f"'{place.start}'" for place in places], strata.index, object)
    own, located = strata["row"] > 0, strata["location"] != ""
    cautions = (
        (
            warning,
            "unknown codes",
            ~own & ~located,
            strata["fishery"],
            "Catch with no known location code is put in {}.",
            "The mapping can place it.",
        ),
        (
            warning,
            "unknown codes",
            ~own & located & ~known,
            starts + " in " + strata["fishery"],
            "The defaults do not know these location codes, so their areas are guesses: {}.",
            "Check them in the mapping.",
        ),
        (
            Note,
            "sectors",
            strata["sector"] == codes.NOT_STATED,
            strata["fishery"],
            "The codes do not say whether this catch was tribal or commercial: {}. A rule for "
            f"either sector leaves it alone. Its sector is '{codes.NOT_STATED}'.",
            "Give it one in the mapping.",
        ),
        (
            warning,
            "mapping against codes",
            own
            & (strata["sector"].str.lower() == codes.COMMERCIAL)
            & (usual["sector"] == codes.TRIBAL),
            strata["fishery"],
            f"{label} calls catch commercial that its codes show to be tribal, in {{}}.",
            "Delete those rows to get the defaults.",
        ),
        (
            warning,
            "mapping against codes",
            own & (strata["kind"] == codes.OCEAN) & (usual["kind"] == codes.FRESHWATER),
            strata["fishery"],
            f"{label} puts catch at sea that was taken in a river or terminal bay, in {{}}.",
            "Delete those rows to get the defaults.",
        ),
    )
    notes = []
    for make, topic, rows, names, message, way in cautions:
        if rows.any():
            fish = strata["number"][rows].groupby(names[rows]).sum().sort_values(ascending=False)
            parts = listing(f"{name} ({number:,.0f})" for name, number in fish.items())
            where = about(fisheries=strata["fishery"][rows])
            text = message.replace("{}", parts)
            notes.append(make(topic, text, float(fish.sum()), about=where, advice=way))
    return notes


# The areas and fisheries that imports wrote before the mapping had an `agency` column.
#
# Users still hold those mapping and minimum-length files. This tells an untouched mapping from an
# edited one, and finds the fisheries that an old name stood for.


def first_default(location: str, code: int) -> dict[str, Any]:
    """Those imports' choices for a location and fishery code."""
    row = dict.fromkeys(("area", "kind", "fishery", "gear", "sector", "group"), "")
    if method := codes.method_of_code(code):
        area, kind = _area(location, code)
        row |= {"area": area, "kind": kind, "fishery": f"{area} {method.name}"}
        row |= {"gear": method.gear, "sector": method.sector}
    return row | {"use": codes.use_of(code)}


def _area(location: str, code: int) -> tuple[str, str]:
    inland, at_sea = (
        next((area for area, starts in areas.items() if location.startswith(starts)), "")
        for areas in (_INLAND, _AT_SEA)
    )
    state = codes.STATES.get(location[:1], codes.UNKNOWN)
    if code in codes.COLUMBIA_FISHERIES:
        return codes.COLUMBIA, codes.FRESHWATER
    if inland or location[1:2] == "F" or code in codes.RIVER_FISHERIES:
        return inland or f"{state} rivers", codes.FRESHWATER
    area = at_sea or f"{state} coast"
    return (
        (f"{area} terminal", codes.FRESHWATER) if code in (16, 22, 26, 48) else (area, codes.OCEAN)
    )
