"""The default row of the mapping for each kind of recovery, and what to say about the result."""

from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from fishsim.errors import Note, listing
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.places import FRESHWATER, OCEAN, place_of, region_of
from fishsim.importers.rmis.sectors import COMMERCIAL, NOT_STATED, TRIBAL, method_of, with_sector

CHOICES = ["use", "area", "kind", "fishery", "gear", "sector", "group", "region"]
SELECTIVE = "mark-selective "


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
    if method := method_of(key.location, key.fishery_code, key.agency, key.gear_code):
        method = with_sector(method, sector) if sector not in ("", method.sector) else method
        area, kind, *_ = place_of(key.location, key.fishery_code)
        name = f"{area} {SELECTIVE * (key.selective == 'yes')}{method.name}"
        row |= {"area": area, "kind": kind, "fishery": name, "gear": method.gear}
        row |= {"sector": method.sector, "region": region_of(key.location, key.agency)}
    return row


def default_key(key: Codes) -> Codes:
    """As few of a recovery's codes as its default row needs, or a user would want to edit by."""
    start = place_of(key.location, key.fishery_code).start
    return _fewest_codes(key._replace(location=start))


@lru_cache(maxsize=10_000)
def _fewest_codes(key: Codes) -> Codes:
    if codes.use_of(key.fishery_code) != codes.CATCH:
        return Codes(key.location, key.fishery_code)
    plain = Codes(key.location, key.fishery_code, selective="yes" * (key.selective == "yes"))
    full = plain._replace(agency=key.agency, gear_code=key.gear_code)
    choices = default_choices(plain)
    return full if choices["sector"] == NOT_STATED or choices != default_choices(full) else plain


def doubts(strata: pd.DataFrame, label: str) -> list[Note]:
    """What the codes leave open, and where the user's mapping goes against them.

    `strata` has the `Codes` of the imported catch, its mapping's choices and `row`, and `number`.
    """
    keys = [Codes(*key) for key in strata[list(Codes._fields)].itertuples(index=False)]
    short = list(map(default_key, keys))
    choices = {key: default_choices(key) for key in set(short)}
    usual = pd.DataFrame([choices[key] for key in short], strata.index, CHOICES)
    places = [place_of(key.location, key.fishery_code) for key in keys]
    known = pd.Series([place.known for place in places], strata.index, bool)
    starts = pd.Series([f"'{place.start}'" for place in places], strata.index, object)
    own, located = strata["row"] > 0, strata["location"] != ""
    cautions = (
        (
            "unknown codes",
            ~own & ~located,
            strata["fishery"],
            "Catch with no known location code is put in {}. The mapping can place it.",
        ),
        (
            "unknown codes",
            ~own & located & ~known,
            starts + " in " + strata["fishery"],
            "The defaults do not know these location codes, so their areas are guesses: {}. "
            "Check them in the mapping.",
        ),
        (
            "sectors",
            strata["sector"] == NOT_STATED,
            strata["fishery"],
            "The codes do not say whether this catch was tribal or commercial: {}. A rule for "
            f"either sector leaves it alone. Its sector is '{NOT_STATED}' until you give one in "
            "the mapping.",
        ),
        (
            "mapping against codes",
            own & (strata["sector"].str.lower() == COMMERCIAL) & (usual["sector"] == TRIBAL),
            strata["fishery"],
            f"{label} calls catch commercial that its codes show to be tribal, in {{}}. Delete "
            "those rows to get the defaults.",
        ),
        (
            "mapping against codes",
            own & (strata["kind"] == OCEAN) & (usual["kind"] == FRESHWATER),
            strata["fishery"],
            f"{label} puts catch at sea that was taken in a river or terminal bay, in {{}}. "
            "Delete those rows to get the defaults.",
        ),
    )
    notes = []
    for topic, rows, names, message in cautions:
        if rows.any():
            fish = strata["number"][rows].groupby(names[rows]).sum().sort_values(ascending=False)
            parts = listing(f"{name} ({number:,.0f})" for name, number in fish.items())
            notes.append(Note(topic, message.replace("{}", parts), float(fish.sum())))
    return notes
