"""Warnings that an answer rests on few tags. A study with no `tags` column gets none."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsim.formats import count, listing
from fishsim.model.arrays import Flags, Floats, totals
from fishsim.model.fleet import Setting
from fishsim.model.rates import Kind
from fishsim.notes import Note, about, warning
from fishsim.results.tables import meeting_deaths
from fishsim.simulation.outcome import Outcome
from fishsim.study import Study

TOPIC = "few tags"
FEW = 20  # a count of 20 tags has a standard error of 22%
FEW_FOR_A_STOCK = 100
TELLING_SHARE = 0.2  # of a change, before the fisheries with few tags are named
_PRICES = [Setting.TARIFF, Setting.PRICE_SCALE]


def tag_cautions(study: Study, outcome: Outcome, reference: Outcome | None) -> list[Note]:
    """About the change from `reference`, or with none, about the base years themselves."""
    if reference is None:
        return list(_thin_stocks(study))
    return list(_thin_changes(study, outcome, reference)) if study.catch["tags"].any() else []


def _spell(tags: float) -> str:
    return count(max(round(tags), int(tags > 0)), "tag")


def _counted(names: pd.Series, tags: pd.Series, fish: pd.Series) -> pd.Series:
    """The tags of each name, where most of its fish have a count of tags."""
    known = (fish * tags.notna()).groupby(names).sum() > fish.groupby(names).sum() / 2
    return tags.groupby(names).sum()[known]


def _thin_stocks(study: Study) -> Iterator[Note]:
    if not (study.catch["tags"].any() or study.escapement["tags"].any()):
        return
    every = pd.concat([study.catch, study.escapement], ignore_index=True)
    tags, spawners = (
        _counted(t["stock"], t["tags"], t["number"]) for t in (every, study.escapement)
    )
    thin = tags[tags < FEW_FOR_A_STOCK].sort_values()
    spawners = spawners[(spawners < FEW) & ~spawners.index.isin(thin.index)].sort_values()
    for few, what in ((thin, "every figure for {} rests"), (spawners, "the spawners of {} rest")):
        if len(few):
            names = listing((f"{name} ({_spell(n)})" for name, n in few.items()), 4)
            yield warning(TOPIC, f"{what.format(names)} on few tags.", about=about(few.index))


def _thin_changes(study: Study, outcome: Outcome, reference: Outcome) -> Iterator[Note]:
    model, catch = outcome.model, study.catch
    changed = _changed(outcome, reference)
    if not changed.any():
        return
    rates, ages = model.rates, model.population.ages
    inside, stock = changed[rates.period, rates.target], ages.stage_stock[rates.stage]
    used = np.zeros(len(catch), dtype=bool)
    used[rates.record[inside & (rates.record >= 0)]] = True
    change = np.abs(_deaths(outcome, len(catch)) - _deaths(reference, len(catch)))
    rows = catch.assign(change=change)[used]
    if rows.empty and not inside.any():
        targets = np.flatnonzero(changed.any(axis=0))
        names, where = model.fleet.listing(targets), model.fleet.fisheries_of(targets)
        message = f"this change rests on 0 tags. None was recovered in {names} on the"
        yield warning(TOPIC, f"{message} days that it affects.", about=about(fisheries=where))
        return

    # Fish that had to be released leave no tags, so their rates rest on their stand-in's.
    lenders = study.stocks.iloc[np.unique(stock[inside & (rates.kind == Kind.FREED)])]
    lent = (
        rows[rows["stock"] == lender].assign(stock=name)
        for name, lender in zip(lenders["stock"], lenders["stand_in"], strict=True)
    )
    by_stock = pd.concat([rows, *lent], ignore_index=True)
    thin = {name: words for name, own in by_stock.groupby("stock") if (words := _support(own))}
    if thin:
        names = listing((f"{name} ({words})" for name, words in thin.items()), 4)
        fisheries = listing(by_stock["fishery"][by_stock["stock"].isin(list(thin))], 3)
        message = f"the change in {fisheries} rests on few tags of {names}."
        yield warning(TOPIC, message, about=about(thin))
    rows = rows[~rows["stock"].isin(list(thin))]
    thin = {name: words for name, own in rows.groupby("fishery") if (words := _support(own))}
    fish = rows["change"][rows["fishery"].isin(list(thin))].groupby(rows["fishery"]).sum()
    if thin and fish.sum() >= TELLING_SHARE * rows["change"].sum():
        names = listing((f"{name} ({thin[name]})" for name in fish.nlargest(len(fish)).index), 4)
        message = f"the change rests on few tags in {names}."
        yield warning(TOPIC, message, float(fish.sum()), about=about(fisheries=thin))


def _support(rows: pd.DataFrame) -> str:
    """The tags behind these records' change in words, if they are few, and else ""."""
    known = rows[rows["tags"] > 0]
    tags, change = known["tags"].to_numpy(), known["change"].to_numpy()
    if change.sum() <= rows["change"].sum() / 2:
        return ""
    if tags.sum() < FEW:
        return _spell(tags.sum())
    # Tags that count unequally are as sure as this many that count alike.
    if change.sum() ** 2 / (change**2 / tags).sum() >= FEW:
        return ""
    order = np.argsort(-change / tags)
    half = np.interp(change.sum() / 2, [0, *change[order].cumsum()], [0, *tags[order].cumsum()])
    return f"{_spell(tags.sum())}, with half of the change from {np.ceil(half):.0f}"


def _changed(outcome: Outcome, reference: Outcome) -> Flags:
    """(period, target) the base years' rates that the two fish differently."""
    alike = np.isclose(_fishing(outcome), _fishing(reference), rtol=1e-6, atol=0)
    return np.asarray(~alike.all(axis=0))


def _fishing(outcome: Outcome) -> Floats:
    """(Setting, period, target) each setting, times how hard that period's rates are fished."""
    openings, (periods, targets) = outcome.ledger.layout.openings, outcome.model.rates.capped.shape
    settings = np.delete(openings.settings, [Setting.EFFORT, *_PRICES], axis=0)
    cell = openings.source * targets + openings.target
    weighted = np.where(np.isinf(settings), 0.0, settings)
    sums = [totals(cell, each * outcome.ledger.scale, periods * targets) for each in weighted]
    return np.reshape(sums, (-1, periods, targets))


def _deaths(outcome: Outcome, records: int) -> Floats:
    """(record,) the fish killed at the rate that each catch record gave."""
    amounts = meeting_deaths(outcome)[2]
    entry = np.concatenate([block.meetings.entry for block in outcome.ledger.layout.blocks])
    killed = amounts["catch"] + amounts["release_deaths"] + amounts["dropoff_deaths"]
    return totals(outcome.model.rates.record[entry] + 1, killed, records + 1)[1:]
