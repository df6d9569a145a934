"""The recovered fish's lengths and weights, and the growth that is fitted to them."""

import numpy as np
import pandas as pd

from fishsim.formats import listing
from fishsim.growth.from_catch import fit_weights, with_sizes
from fishsim.growth.lengths import Curve, fit_single_fish
from fishsim.importers.rmis.codes import OCEAN, fork_length, spell_species
from fishsim.importers.rmis.columns import BLANK, wholes
from fishsim.notes import Note, in_study
from fishsim.study import Study

FORK, MID_EYE, TOTAL, HEAD = 0, 1, 3, (4, 5)  # length codes
# Chinook at sea. Alaska's troll catch of the 2000s, measured both ways, gives 1.08 to 1.09.
FORK_PER_MID_EYE = 1.09
PLAUSIBLE_LENGTHS = (100, 1600)  # mm
PLAUSIBLE_DENSITIES = (7, 22)  # kg per cubic metre of fork length
TO_ROUND_WEIGHT = {BLANK: 1.0, 1: 1.0, 2: 1.15, 3: 1.3}  # by weight code: round, dressed, headed
FEWEST_FISH = 20
# A fishery's fish above this quantile of its lengths are taken to be above its unknown limit.
SAFE_QUANTILE = 0.1


def measurements(frame: pd.DataFrame, fish: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Fork `length` in mm and round `weight` in kg, NaN where there is none to trust."""
    code, given = wholes(frame["length_code"]), frame["length"].where(frame["length"] > 0)
    length = given.where(np.isin(code, [FORK, BLANK]))
    total = (code == TOTAL) & (fish["species"] == "chinook")
    length[total] = fork_length(given[total], "chinook")
    # A spawner's snout has grown, so its mid-eye length says less.
    mid_eye = (code == MID_EYE) & (fish["species"] == "chinook") & (fish["kind"] == OCEAN)
    length[mid_eye] = FORK_PER_MID_EYE * given[mid_eye]
    plausible = length.between(*PLAUSIBLE_LENGTHS)
    head = np.isin(code, HEAD)
    measured = given.notna()
    lengths = {
        "fork": plausible & (code == FORK),
        "with no length_code, taken as fork": plausible & (code == BLANK),
        "converted from total": plausible & total,
        f"mid-eye to fork, multiplied by {FORK_PER_MID_EYE}": plausible & mid_eye,
        "of the head only (not used)": measured & head,
        "of other kinds (not used)": measured & length.isna() & ~head,
        "implausible (not used)": length.notna() & ~plausible,
    }
    length = length.where(plausible)

    factor = pd.Series(wholes(frame["weight_code"]), frame.index).map(TO_ROUND_WEIGHT)
    weight = frame["weight"] * factor
    sound = (weight / (length / 1000) ** 3).between(*PLAUSIBLE_DENSITIES)
    weighed = frame["weight"] > 0
    weights = {
        "round": sound & (factor == 1),
        "dressed, multiplied by 1.15 (head on) or 1.3 (head off)": sound & (factor > 1),
        "with no fork length (not used)": weighed & length.isna(),
        "implausible for their length (not used)": weighed & length.notna() & ~sound,
    }
    notes = []
    for noun, kinds in (("Lengths", lengths), ("Weights", weights)):
        parts = [f"{rows.sum():,} {what}" for what, rows in kinds.items() if rows.any()]
        if parts:
            notes.append(Note("sizes", f"{noun}: {'; '.join(parts)}."))
    return pd.DataFrame({"length": length, "weight": weight.where(sound)}), notes


def fit_sizes(study: Study, fish: pd.DataFrame) -> tuple[Study, list[Note]]:
    """The study with growth and weight curves, for each species with enough fish measured."""
    curves: dict[str, Curve] = {}
    weights: dict[str, tuple[float, float]] = {}
    notes = []
    columns = ["stock", "fishery", "hooked_at_sea", "age", "grown_until", "length", "weight"]
    columns.append("limit")
    for key, stocks in study.stocks.groupby("species")["stock"]:
        species = spell_species(key)
        own = fish.loc[(fish["species"] == key) & fish["length"].notna(), columns]
        own = own.assign(
            period=study.calendar.period_of_day[own["grown_until"]],
            limit=_cutoffs(own),
        )
        if (own["length"] >= own["limit"]).sum() < FEWEST_FISH:
            message = (
                f"Under {FEWEST_FISH} {species} have a usable length, so there is no growth. "
                "A study with minimum lengths cannot be calibrated, nor a length what-if run, "
                "until you add it to the stocks and growth tables."
            )
            notes.append(Note("growth", message))
            continue
        fit = fit_single_fish(own, study.calendar)
        curves |= {stock: fit.of(stock) for stock in stocks}
        notes.append(_growth_note(species, own, fit.used, stocks))
        fitted, note = _weights(own[own["weight"].notna()], species, stocks)
        weights |= fitted
        notes.append(note)
    return with_sizes(study, curves, weights) if curves else study, notes


def _cutoffs(fish: pd.DataFrame) -> pd.Series:
    """(fish,) the length above which its fishery kept everything: its `limit`, where given."""
    by_fishery = fish["length"].groupby(fish["fishery"], observed=True)
    safe = by_fishery.transform("quantile", SAFE_QUANTILE, interpolation="lower")
    return fish["limit"].fillna(safe.where(fish["hooked_at_sea"], 0.0))


def _growth_note(species: str, fish: pd.DataFrame, used: np.ndarray, stocks: pd.Series) -> Note:
    short = (fish["length"] < fish["limit"]).sum()
    message = (
        f"Growth is fitted to {used.sum():,} {species} lengths, spawners included, allowing for "
        "the small fish missing from catch under a length limit. Where a hook fishery's is "
        f"not given, its shortest tenth stands in for it. Left out: {short:,} under "
        f"their limit and {(~used).sum() - short:,} far from the rest."
    )
    counts = fish["stock"][used].value_counts()
    if thin := [stock for stock in stocks if counts.get(stock, 0) < FEWEST_FISH]:
        message += f" With few lengths, {listing(thin, 3)} mostly follow the species' curve."
    if fish["age"][used].nunique() == 1:
        message += " All are of one age, so lengths at other ages are extrapolated."
    return Note("growth", message)


def _weights(
    fish: pd.DataFrame, species: str, stocks: pd.Series
) -> tuple[dict[str, tuple[float, float]], Note]:
    if len(fish) < FEWEST_FISH:
        message = (
            f"Under {FEWEST_FISH} {species} have a usable weight, so no weight curve is fitted."
        )
        advice = in_study("For catch by weight, add weight_a and weight_b to the stocks table.")
        return {}, Note("weight", message, advice=advice)
    a, b = fit_weights(fish["length"].to_numpy(), fish["weight"].to_numpy(), np.ones(len(fish)))
    message = f"Weight = {a:.3g} × length^{b:.3f} (kg, mm) is fitted to {len(fish):,} {species}."
    return dict.fromkeys(stocks, (a, b)), Note("weight", message)
