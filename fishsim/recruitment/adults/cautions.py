"""What a manager should know before using a fit to a brood table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fishsim.errors import Note, count, listing
from fishsim.recruitment.adults.curves import TITLES
from fishsim.recruitment.ranges import MOST_PRODUCTIVITY, Array

FEW_BROODS = 15
FEW_FISH = 100
LEAST_CONTRAST = 4  # the largest escapement over the smallest
RECENT_BROODS = 5
CLEARLY_BETTER = 2  # in AICc
MOST_LIKELY_LN_ALPHA = 3.5  # 33 adults for each spawner
DIFFERENT = 1.25  # the ratio of two curves' Smsy that is worth a warning
STOCKS_LISTED = 10  # with more stocks, the broods left out are counted and not listed


def model_name(curve: str, autocorrelation: bool) -> str:
    return TITLES[curve] + " with autocorrelation" * bool(autocorrelation)


def unusable(ln_alpha: float) -> str:
    """Why a curve with this ln α has no reference points, or ""."""
    if ln_alpha <= 0:
        return "Even when spawners are few, they do not replace themselves (ln alpha is below 0)."
    if ln_alpha > MOST_PRODUCTIVITY:
        return f"Its ln alpha is above {MOST_PRODUCTIVITY:g}. Check the counts' units."
    return ""


def seems_scaled(spawners: Array) -> bool:
    """Whether counts look like thousands or millions of fish: small, and seldom whole."""
    return bool(np.median(spawners) < FEW_FISH and (spawners % 1 != 0).mean() > 0.5)


def notes_on(
    stocks: pd.DataFrame,
    broods: pd.DataFrame,
    comparison: pd.DataFrame,
    curve: str,
    autocorrelation: bool,
    held: Mapping[str, float | None],
) -> list[Note]:
    assumed = [
        "Spawners are taken as counted without error, and the curve as the same in every year.",
        *(
            f"The figures hold {name} at {'its mean' if value is None else format(value, 'g')}."
            for name, value in held.items()
        ),
    ]
    # Stocks with the same caution share a note, so that hundreds of stocks give a few notes.
    concerned: dict[str, list[str]] = {}
    fitted = dict(iter(broods[broods["fitted"]].groupby("stock")))
    same = (comparison["curve"] == curve) & (comparison["autocorrelation"] == autocorrelation)
    beaten = set(comparison["stock"][same & (comparison["delta_aicc"] > CLEARLY_BETTER)])
    best = {fit.stock: fit for fit in comparison[comparison["delta_aicc"] == 0].itertuples()}
    for row in stocks.itertuples():
        lines = [f"No reference points are given. {row.reason}"]
        if row.used:
            lines = [*_doubts(row, fitted[row.stock], autocorrelation)]
            if row.stock in beaten:
                lines.append(_rival(best[row.stock], row.smsy, autocorrelation))
        for line in lines:
            concerned.setdefault(line, []).append(row.stock)
    doubts = [
        f"{listing(names, 4)}: {line}" if len(stocks) > 1 else line
        for line, names in concerned.items()
    ]
    return [
        *(Note("left out", line) for line in _left_out(broods, len(stocks))),
        *(Note("fit", line) for line in doubts),
        *(Note("assumed", line) for line in assumed),
    ]


def _left_out(broods: pd.DataFrame, stocks: int) -> Iterator[str]:
    omitted = broods[~broods["fitted"]]
    if stocks > STOCKS_LISTED:
        for reason, rows in omitted.groupby("reason", sort=False):
            many = f"{count(len(rows), 'brood')} of {count(rows['stock'].nunique(), 'stock')}"
            yield f"Left out, {many} ({reason}). The table `broods` lists them."
        return
    for (stock, reason), rows in omitted.groupby(["stock", "reason"], sort=False):
        whose = f"{stock}: " * (stocks > 1)
        years = listing(rows["year"], 20)
        yield f"{whose}Left out, {count(len(rows), 'brood')} ({reason}): {years}."


def _doubts(row: pd.Series, broods: pd.DataFrame, autocorrelation: bool) -> Iterator[str]:
    spawners, residuals = broods["spawners"].to_numpy(), broods["residual"].to_numpy()
    if row.ln_alpha > MOST_LIKELY_LN_ALPHA:
        yield (
            "The curve gives over 30 recruits a spawner, which few salmon reach. Check that "
            "spawners and recruits are both adults, in the same unit."
        )
    if seems_scaled(spawners):
        yield (
            "The counts look like thousands or millions of fish. The figures are in the same unit, "
            "and projections give no risk of collapse."
        )
    if len(broods) < FEW_BROODS:
        yield f"With under {FEW_BROODS} broods, one more can change the figures a good deal."
    if spawners.max() < LEAST_CONTRAST * spawners.min():
        yield (
            f"The largest escapement is under {LEAST_CONTRAST} times the smallest, which says "
            "little about the shape of the curve."
        )
    if np.isinf(row.smsy_high):
        yield "The broods may have met no crowding at all, so Smsy has no upper limit."
    if not spawners.min() <= row.smsy <= spawners.max():
        side = "below" if row.smsy < spawners.min() else "above"
        yield f"Smsy is {side} every escapement in the fit, so it rests on the curve's shape alone."
    recent = residuals[-RECENT_BROODS:].mean()
    if len(broods) >= 2 * RECENT_BROODS and recent < min(-2 * row.sigma / RECENT_BROODS**0.5, -0.1):
        yield (
            f"The last {RECENT_BROODS} broods fell well short of the curve. If that lasts, Umsy is "
            "too high a rate."
        )
    if autocorrelation and not (np.diff(broods["year"]) % 2).any():
        yield "Broods are two years apart. Phi is for one year, so theirs is its square."


def _rival(best: pd.Series, smsy: float, autocorrelation: bool) -> str:
    line = f"{model_name(best.curve, best.autocorrelation)} fits better"
    if np.isnan(best.smsy):
        line += ", but has no reference points, so Smsy rests on the choice of curve."
    elif not 1 / DIFFERENT < best.smsy / smsy < DIFFERENT:
        line += ", and gives a very different Smsy. The intervals do not allow for that choice."
    else:
        line += "."
    if best.autocorrelation and not autocorrelation:
        line += " Without --autocorrelation, the intervals are likely to be too narrow."
    return line
