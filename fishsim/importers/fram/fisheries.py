"""Each fishery's gear, sector, region and stretch of coast. FRAM itself stores only names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fishsim.importers.fram.schema import CHINOOK, COHO

ALASKA, CANADA, SOUTHERN_US = "Alaska", "Canada", "Southern US"

# Patterns in a fishery's title or short name. The first that matches wins.
GEARS = {"troll": r"troll|(?<![a-z])trl\b", "sport": r"sport|spr?t\b", "net": r"net\b"}
REGIONS = {
    ALASKA: r"alaska|\b(SE)?AK\b",
    CANADA: r"\b(BC|WCVI)\b|canad|fraser|georgia|johnstone|vancouver is|vanc is|alberni",
}
TRIBAL = re.compile(r"^Tr?\b|\b(?<!non-)(?<!non )(treaty|tribal|tr|C&S)\b", re.IGNORECASE)
PUGET_SOUND_AREA = re.compile(r"\bArea (?:[5-9]|1[0-3])(?!\d)", re.IGNORECASE)

# FRAM's standard fisheries, by id: the region and group, then the Chinook ids and the coho ids.
COAST = (
    (ALASKA, "Southeast Alaska", "1-3", "194-198"),
    (CANADA, "North and central BC", "4 8 9", "171-173 178 179 187 188"),
    (CANADA, "West coast Vancouver Island", "5 10 11", "174 175 180 181 190 193"),
    (CANADA, "Georgia Strait", "6 12-14", "170 176 182 183 186 191 192"),
    (CANADA, "BC Juan de Fuca", "7 15", "177 185 189"),
    (CANADA, "Fraser River", "", "167-169 184"),
    (
        SOUTHERN_US,
        "Puget Sound",
        "36-71",
        "44 80-83 87 88 91-93 96 97 101 102 105-107 109-112 115 118-124 129-133 136-146 152-160",
    ),
    (
        SOUTHERN_US,
        "Puget Sound rivers",
        "",
        "84-86 89 90 94 95 98-100 103 104 108 113 114 116 117 125-128 134 135 147-151 161-166",
    ),
    (SOUTHERN_US, "North of Falcon", "16-18 20-22 26 27", "33-43"),
    (SOUTHERN_US, "Washington bays and rivers", "19 23-25", "45-79"),
    (SOUTHERN_US, "Columbia River", "28 29", "23-32"),
    (SOUTHERN_US, "South of Falcon", "30-35", "3-8 15-22"),
    (SOUTHERN_US, "Oregon and California rivers", "", "1 2 9-14"),
    (SOUTHERN_US, "Freshwater", "72 73", ""),
)
# Tribal fisheries whose names do not say so: the nets of Puget Sound's rivers, of Washington's
# north coast and of the Columbia above Bonneville, and the troll in the Strait of Juan de Fuca.
UNNAMED_TRIBAL = {
    CHINOOK: "19",
    COHO: "32 44 63 68 71 74 77 79 84-86 98 103-105 113 114 126 134 147 148 161 162",
}


@dataclass(frozen=True)
class Fishery:
    name: str
    gear: str
    sector: str
    region: str
    group: str = ""

    @property
    def is_puget_sound_sport(self) -> bool:
        """Puget Sound is Washington's marine areas 5 to 13."""
        return self.gear == "sport" and bool(PUGET_SOUND_AREA.search(self.name))

    @property
    def is_tulalip_tribal_net(self) -> bool:
        return (self.gear, self.sector) == ("net", "tribal") and "tulalip" in self.name.lower()


def label_fisheries(
    species: str, ids: Sequence[int], titles: Sequence[str], short_names: Sequence[str]
) -> tuple[Fishery, ...]:
    """The ids are trusted only if the names put Alaska, Canada and the southern US where FRAM's
    standard list has them. Any other list of fisheries is labelled from its names alone."""
    named = tuple(map(_from_names, titles, short_names))
    places = {
        number: (region, group)
        for region, group, chinook, coho in COAST
        for number in _numbers(chinook if species == CHINOOK else coho)
    }
    regions = [fishery.region for fishery in named]
    standard = [places[number][0] for number in ids if number in places]
    if regions != standard or len(set(regions)) <= len(REGIONS):
        return named
    tribal = _numbers(UNNAMED_TRIBAL[species])
    return tuple(
        replace(one, group=places[number][1], sector="tribal" if number in tribal else one.sector)
        for number, one in zip(ids, named, strict=True)
    )


def _numbers(spans: str) -> list[int]:
    """'1-3 7' is 1, 2, 3 and 7."""
    ends = [span.split("-") for span in spans.split()]
    return [number for span in ends for number in range(int(span[0]), int(span[-1]) + 1)]


def _from_names(title: str, short: str) -> Fishery:
    def first(patterns: dict[str, str], otherwise: str) -> str:
        found = (
            label
            for text in (title, short)
            for label, pattern in patterns.items()
            if re.search(pattern, text, re.IGNORECASE)
        )
        return next(found, otherwise)

    gear, region = first(GEARS, ""), first(REGIONS, SOUTHERN_US)
    if gear == "sport":
        return Fishery(title, gear, "sport", region)
    tribal = TRIBAL.search(title) or TRIBAL.search(short)
    return Fishery(title, gear, "tribal" if tribal else "commercial" if gear else "", region)
