"""Forecast error, measured on a user's table of past forecasts and returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike as OsPathLike
from typing import TypeAlias

import numpy as np
import pandas as pd

from fishsim.analysis.replicates.estimates import (
    DEFAULT_WEIGHT,
    correlation_of,
    drawn_toward,
    next_variance,
    to_cv,
    to_variance,
    variance_of,
)
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import count, joined, listing, name_key, suggest, without_mark
from fishsim.notes import Note, Problem, warning
from fishsim.tables import Column, TableSchema, read_table
from fishsim.tables.findings import Findings, quoted, spell_rows

HistorySource: TypeAlias = PathLike | pd.DataFrame | bytes

HISTORY = TableSchema(
    "history",
    (
        Column("stock"),
        Column("year", "whole", minimum=1, maximum=9999, aliases=("return_year", "run_year")),
        Column("forecast", "number", required=False, minimum=0, aliases=("preseason",)),
        Column(
            "actual",
            "number",
            required=False,
            minimum=0,
            aliases=("postseason", "observed", "return", "returns"),
        ),
    ),
    key=("stock", "year"),
)
FARTHEST = 20  # a return counts as at most this many times its forecast, and at least 1 / this
OTHER_UNITS = 100  # a stock that is off by this factor in every year has a slip in its units
TOPIC = "history"


@dataclass(frozen=True, eq=False)
class ForecastHistory:
    """What a history says of the ratio of a return to its forecast."""

    file: str
    # By the history's name for a stock: its `years`, their mean ratio (`past_bias`), and the `bias`
    # and `cv` to use.
    stocks: pd.DataFrame
    cv: float | None  # for a stock with no years of its own; None if no stock has two years
    correlation: float
    notes: tuple[Note, ...]  # from reading it

    def name_for(self, stock: str) -> str | None:
        """The history's name for a study's stock: the same, or else the same without its mark."""
        known = {name_key(name): name for name in self.stocks.index}
        return known.get(name_key(stock)) or known.get(name_key(without_mark(stock)))

    def notes_for(self, stocks: Sequence[str], forecast: Sequence[str]) -> Iterator[Note]:
        """How it is used in a study of these `stocks`, of which some have a `forecast`."""
        yield from self.notes
        if not forecast:
            message = f"{self.file} is not used, because no scenario has a forecast."
            advice = "Give this season's forecasts as [[abundance]] tables in a rule file."
            yield warning(TOPIC, message, advice=advice, code="history-unused")
            return
        names = {stock: self.name_for(stock) for stock in stocks}
        if not (used := [names[stock] for stock in forecast if names[stock]]):
            first = self.stocks.index[0]
            message = (
                f"no stock in {self.file} matches a stock that has a forecast. So each is given "
                f"{self._pooled}, and no bias. The history has {quoted(first)}, for example."
            )
            advice = suggest(first, map(without_mark, forecast))
            yield warning(TOPIC, message, advice=advice, code="history-unmatched")
            return
        yield self._measured(self.stocks[self.stocks.index.isin(used)])
        if bare := [stock for stock in forecast if not names[stock]]:
            message = (
                f"{self.file} has no years of {listing(bare, 3)}. A stock with no history is given "
                f"{self._pooled}, and no bias."
            )
            yield Note(TOPIC, message, code="history-lacks")
        if others := [name for name in self.stocks.index if name not in names.values()]:
            message = (
                f"{self.file} has stocks that the study lacks: {listing(others, 3)}. They give no "
                "stock a bias. They count only toward the correlation, and the CV that the other "
                "stocks are drawn toward."
            )
            free = [without_mark(stock) for stock in stocks if not names[stock]]
            advice = f"For {quoted(others[0])}: {suggest(others[0], free)}" * bool(free)
            yield warning(TOPIC, message, advice=advice, code="history-others")

    @property
    def _pooled(self) -> str:
        cv = "the default CV" if self.cv is None else f"the history's overall CV of {self.cv:g}"
        return f"{cv} and a correlation of {self.correlation:g}"

    def _measured(self, own: pd.DataFrame) -> Note:
        largest = own.iloc[np.argsort(-np.abs(np.log(own["bias"].to_numpy())), kind="stable")[:3]]
        biases = " ".join(
            f"{name}: returns averaged {row['past_bias']:.2f} times the forecast in "
            f"{count(int(row['years']), 'year')}, and the replicates average {row['bias']:.2f} "
            "times the forecast."
            for name, row in largest.iterrows()
        )
        lead = f"These are the largest biases among {len(own):,} stocks. " * (len(own) > 3)
        message = (
            f"Forecast error comes from {self.file}. {lead}{biases} A few years say little, so "
            f"each bias is averaged with {DEFAULT_WEIGHT} years of no bias, and the CVs and "
            "correlation are drawn toward the defaults. The ordinary run takes the forecasts as "
            "they are."
        )
        if self.cv is None:
            message += " No stock has two years, so the history gives no CV or correlation."
        return Note(TOPIC, message)


def read_history(source: HistorySource, cv: float, correlation: float) -> ForecastHistory:
    """Measure a history, given the default `cv` and `correlation` of forecast error.

    A stock's bias is its own, drawn toward 1. Its CV is drawn toward that of the other stocks,
    which is itself drawn toward the default.
    """
    ratios, found = _read_ratios(source)
    logs = np.log(ratios)
    years, past = ratios.count(), ratios.mean()
    variances = pd.Series({stock: next_variance(logs[stock].dropna()) for stock in logs})

    def pooled(stocks: pd.Index) -> float:
        """The variance that these stocks suggest for another.

        They share their years, so together they count for no more years than one has. One stock
        says little of another, however long its record, so each counts for a year at most.
        """
        usual, weights = float(to_variance(cv)), (years[stocks] - 1)[years[stocks] > 1]
        if weights.empty:
            return usual
        mean = np.average(variances[weights.index], weights=weights)
        return drawn_toward(usual, mean, min(weights.mean(), len(weights)))

    variance = {s: variance_of(pooled(logs.columns.drop(s)), logs[s].dropna()) for s in logs}
    stocks = pd.DataFrame(
        {
            "years": years,
            "past_bias": past.round(2),
            "bias": (past ** (years / (years + DEFAULT_WEIGHT))).round(2),
            "cv": to_cv(pd.Series(variance)),
        }
    )
    families = {stock: name_key(without_mark(stock)) for stock in logs}
    return ForecastHistory(
        found.file,
        stocks,
        float(to_cv(np.array(pooled(logs.columns)))) if years.max() > 1 else None,
        correlation_of(correlation, logs, families),
        tuple(found.notes),
    )


def _read_ratios(source: HistorySource) -> tuple[pd.DataFrame, Findings]:
    """Year by stock, the return over its forecast."""
    rows, notes = read_table(source, HISTORY)
    found = Findings(str(source) if isinstance(source, str | OsPathLike) else "history", [], notes)
    hints = "".join(f" {note.text}" for note in notes if note.about.keys)
    for column in ("forecast", "actual"):
        if not (rows[column] > 0).any():
            found.problem(f"The column '{column}' is missing or has no fish.", f"Add it.{hints}")
    rows = rows.assign(
        stock=rows.groupby(rows["stock"].map(name_key))["stock"].transform("min"),
        ratio=rows["actual"] / rows["forecast"].where(rows["forecast"] > 0),
    )
    _check_units(rows[rows["ratio"] > 0], found)
    if not found.problems and rows["ratio"].isna().all():
        found.problem("No row has both a forecast and an actual return.", "Give both in each row.")
    if found.problems:
        raise InputError(found.problems)

    blank = rows[["forecast", "actual"]].isna().any(axis=1)
    if blank.any():
        where = spell_rows(rows["row"][blank].tolist())
        found.note(TOPIC, f"Left out, with no forecast or no actual return: {where}.", code="blank")
    if (zero := ~blank & (rows["forecast"] == 0)).any():
        where = spell_rows(rows["row"][zero].tolist())
        found.warn(TOPIC, f"Left out, because a forecast of 0 gives no ratio: {where}.")
    if (far := (rows["ratio"] > FARTHEST) | (rows["ratio"] < 1 / FARTHEST)).any():
        first, where = rows[far].iloc[0], spell_rows(rows["row"][far].tolist())
        found.warn(
            TOPIC,
            f"A return is off from its forecast by more than {FARTHEST} times in "
            f"{where}: {first['stock']} had {first['actual']:,.10g} "
            f"against {first['forecast']:,.10g} in {first['year']}. It counts as off by {FARTHEST} "
            "times, which still widens the intervals. Leave a return blank if it is not yet known.",
        )
    ratios = rows.dropna(subset="ratio").pivot(index="year", columns="stock", values="ratio")
    return ratios.clip(1 / FARTHEST, FARTHEST), found


def _check_units(rows: pd.DataFrame, found: Findings) -> None:
    """Refuse forecasts in thousands beside returns in fish, or the reverse."""
    ends = rows.groupby("stock")["ratio"].agg(["min", "max", "size"])
    off = ((ends["min"] > OTHER_UNITS) | (ends["max"] < 1 / OTHER_UNITS)) & (ends["size"] > 1)
    if off.any():
        first = rows[rows["stock"].isin(ends.index[off])].iloc[0]
        message = (
            f"The return is {first['actual']:,.10g} and the forecast {first['forecast']:,.10g}. "
            f"They are over {OTHER_UNITS} times apart in every year of "
            f"{joined([quoted(stock) for stock in ends.index[off]])}."
        )
        advice = "Give both columns in the same units, such as fish."
        found.problems.append(Problem(message, advice, found.file, int(first["row"])))
