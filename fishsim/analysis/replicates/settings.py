"""How much each thing varies: the defaults, and what a study, a history or a plan says instead."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from fishsim.analysis.plans.plan import FISHERIES, Plan, read_options, stop_if_any, unknown_names
from fishsim.analysis.replicates.broods import broods_note, effort_of, histories, recruitment_of
from fishsim.analysis.replicates.estimates import MOST_CV, correlation_of, families_of
from fishsim.analysis.replicates.history import ForecastHistory, HistorySource, read_history
from fishsim.analysis.replicates.variation import (
    EFFORT_CAP,
    GIVEN,
    HISTORY,
    IN_SEASON,
    OWN,
    POOLED,
    QUOTA_ERROR,
    SETTABLE,
    SOURCES,
    Spread,
    Variation,
)
from fishsim.calibrated import Calibration
from fishsim.formats import listing, without_mark
from fishsim.notes import Note, Problem
from fishsim.regulations import values


def _history_file(value: Any) -> str:
    if not isinstance(value, str | PathLike) or not str(value).strip():
        raise ValueError('Name one table of forecasts and returns, such as "history.csv".')
    return values.file_name(str(value))


def _effort_cap(value: Any) -> float:
    if (cap := values.factor(value)) < 1:
        raise ValueError("Give a factor of 1 or more on the planned effort.")
    return cap


KEYS: dict[str, values.Reader] = {
    **dict.fromkeys(SETTABLE, values.tables),
    "history": _history_file,
    "exact_quotas": values.flag,
    "effort_cap": _effort_cap,
}


def read_cv(value: Any) -> float:
    if (cv := values.amount(value)) > MOST_CV:
        raise ValueError(f'Give a fraction up to {MOST_CV}, or a percentage such as "{cv:g}%".')
    return cv


def _twin_notes(families: Mapping[str, Hashable]) -> Iterator[Note]:
    sizes = Counter(families.values())
    twins = {families[s]: without_mark(s) for s in sorted(families) if sizes[families[s]] > 1}
    if twins:
        message = (
            "A stock's marked and unmarked fish share their luck in abundance and natural "
            f"mortality: {listing(sorted(twins.values()), 3)}."
        )
        yield Note("uncertainty", message, code="twins")


def _apply_history(history: ForecastHistory, spread: Spread) -> None:
    spread.correlation[:] = history.correlation
    if history.cv is not None:
        spread.set(slice(None), POOLED, cv=history.cv)
    for stock, name in enumerate(map(history.name_for, spread.names)):
        if name:
            own = history.stocks.loc[name]
            spread.bias[stock] = own["bias"]
            if own["years"] > 1:
                spread.set(stock, HISTORY, cv=own["cv"])


def read_variation(
    plan: Plan,
    calibration: Calibration,
    cv: Mapping[str, Any],
    history: HistorySource | None = None,
) -> Variation:
    """The defaults, the study's broods, a history, the plan's tables in order, then `cv`.

    `history` replaces the plan's. What is given for recruitment or effort holds in a season with
    its own forecasts too.
    """
    model, rulebook = calibration.fitted.model, calibration.simulator.rulebook
    families = families_of(calibration.study)
    names: dict[str, Mapping[str, Hashable]] = {
        "stock": {stock: families[stock] for stock in model.population.ages.stocks},
        "fishery": {fishery: fishery for fishery in model.fleet.fisheries},
    }
    sources = dict(IN_SEASON.values()) | SOURCES | {"quota": QUOTA_ERROR}
    spreads = {name: Spread.usual(source, names[source.unit]) for name, source in sources.items()}
    if own := histories(calibration.study):
        recruitment, effort = SOURCES["recruitment"], SOURCES["effort"]
        logs = pd.DataFrame({stock: broods.log_survival for stock, broods in own.items()})
        spreads["recruitment"].correlation[:] = correlation_of(
            recruitment.correlation, logs, families
        )
        for source, cvs in (
            ("recruitment", recruitment_of(own, recruitment.cv)),
            ("effort", effort_of(own, effort.cv, effort.correlation)),
        ):
            places = pd.Index(spreads[source].names).get_indexer(cvs.index)
            spreads[source].set(places, OWN, cv=cvs.to_numpy())
    if history is None and "history" in plan.given:
        history = plan.folder / plan.given["history"]
    usual, past = sources["forecast"], None
    if history is not None:
        past = read_history(history, usual.cv, usual.correlation)
        _apply_history(past, spreads["forecast"])

    overall = read_options(cv, dict.fromkeys(SETTABLE, read_cv), "cv")
    problems: list[Problem] = []
    for source in SETTABLE:
        by_stocks = sources[source].unit == "stock"
        selectors = {"stock": values.names} if by_stocks else FISHERIES
        readers = {**selectors, "cv": read_cv, "correlation": values.fraction}
        clauses = plan.clauses(source, readers, problems)
        problems += unknown_names(calibration, clauses)
        settings: list[tuple[Any, dict[str, float]]] = []
        for clause in clauses:
            levels = {key: clause[key] for key in ("cv", "correlation") if key in clause}
            if not levels:
                problems.append(clause.problem("It changes nothing.", "Add, say, `cv = 0.2`."))
            chosen = (
                rulebook.named(clause, "stock")
                if by_stocks
                else model.fleet.target_fishery[rulebook.targets(clause)]
            )
            settings.append((chosen, levels))
        settings += [(slice(None), {"cv": overall[source]})] if source in overall else []
        for name in (source, *IN_SEASON.get(source, ())[:1]):
            for units, levels in settings:
                spreads[name].set(units, GIVEN, **levels)
    stop_if_any(problems)
    used = any(OWN in spread.basis for spread in spreads.values())
    cap = None if plan.given.get("exact_quotas") else plan.given.get("effort_cap", EFFORT_CAP)
    notes = *([broods_note(own)] if used else []), *_twin_notes(families)
    return Variation(spreads, notes, past, cap)
