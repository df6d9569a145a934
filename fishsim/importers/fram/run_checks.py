"""Inputs that a run seems to have lost. It is imported as it stands, with a warning."""

from collections.abc import Iterator

from fishsim.formats import listing
from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.openings import Stratum
from fishsim.importers.fram.schema import BASE, CHINOOK, CHINOOK_ONLY, INPUTS, RUN
from fishsim.notes import Note, about, warning

# What becomes of a run that has no rows in the table.
WITHOUT = {
    "FisheryScalers": "no fishery lands any fish",
    "SizeLimits": "no fishery has a length limit",
    "SLRatio": "sublegal encounters are not adjusted, and incidental deaths may be far off",
    "NonRetention": "no fish die in non-retention fisheries",
    "StockFisheryRateScaler": "no stock's rate is scaled",
}
OFTEN_EMPTY = ("NonRetention", "StockFisheryRateScaler")


def lost_rows(year: BaseYear, run: int) -> Iterator[Note]:
    """A tool that copies a run may leave some of its tables behind."""
    dims = year.base.dims
    database = dims.database
    runs = database.rows("RunID", BASE, dims.base_period)[RUN]
    for table, effect in WITHOUT.items():
        is_read = database.has(table) and (dims.species == CHINOOK or table not in CHINOOK_ONLY)
        if not is_read or len(database.rows(table, RUN, run)):
            continue
        others = sorted(set(database.table(INPUTS[table])[RUN]) & set(runs))
        needed = table == "FisheryScalers" or (table == "SizeLimits" and year.size_limit.any())
        text = f"Run {run} has no rows in {table}, so {effect}."
        if others:
            text += f" Other runs of its base period have some: {listing(map(int, others))}."
        if needed or (others and table not in OFTEN_EMPTY):
            advice = "If the run is a copy, copy those rows too, and import it again."
            yield warning("missing rows", text, advice=advice)
        elif others or table == "SLRatio":
            yield Note("missing rows", text)


def harmless_releases(run: int, strata: list[Stratum]) -> Iterator[Note]:
    """Mark-selective fisheries in which no released fish dies."""
    doubted: dict[bool, list[Stratum]] = {}
    for stratum in strata:
        rates = {key: rate[stratum.cell] for key, rate in stratum.inputs.selective.items()}
        is_selective = stratum.is_fished and any(part.selective for part in stratum.parts)
        if is_selective and not rates["legal_release_mortality"]:
            doubted.setdefault(any(rates.values()), []).append(stratum)
    for has_others, chosen in doubted.items():
        where = listing((f"{stratum.fishery.name} ({stratum.when})" for stratum in chosen), 4)
        rates_are = "MarkReleaseRate is" if has_others else "all four mark rates are"
        yield warning(
            "selective rates",
            f"Run {run} is mark-selective in {where}, but {rates_are} 0 or blank. So no "
            "unmarked fish of legal size dies on release there, and unmarked rates are too low.",
            about=about(fisheries=(stratum.fishery.name for stratum in chosen)),
            advice="Fill in MarkReleaseRate, MarkMisIDRate, UnMarkMisIDRate and "
            "MarkIncidentalRate in FisheryScalers, and import the run again.",
        )
