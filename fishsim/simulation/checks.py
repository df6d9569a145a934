"""Refusing rules that this study cannot run."""

from collections.abc import Sequence

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.model.fleet import Setting, needs_weight
from fishsim.model.hazard_table import LANDED, TOO_SHORT
from fishsim.model.layout import Layout, Model
from fishsim.notes import Problem, Remedy, add_keys
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.scenario import Scenario


def check_clauses(
    model: Model, rulebook: Rulebook, clauses: Sequence[Clause], rivers: Roster | None = None
) -> None:
    problems = rulebook.check(clauses, rivers)
    if problems:
        raise InputError(problems)
    population, ages = model.population, model.population.ages
    for clause in clauses:
        if "age" in clause:
            known = set(
                ages.cohort_age[rulebook.named(clause, "stock")[ages.cohort_stock]].tolist()
            )
            for age in sorted(set(clause["age"]) - known):
                whose = listing(clause.get("stock", ["The study"]))
                remedy = f"Choose from: {listing(sorted(known), 12)}."
                problems.append(clause.problem(f"{whose} has no fish of age {age}.", remedy))
        stated = population.escapement_goal
        goal = clause.table in ("escapement_goal", "goal") and "number" not in clause
        if goal and not (stated[rulebook.named(clause, "stock")] > 0).all():
            message = (
                f"It has no number, and the study gives no goal for {listing(clause['stock'])}."
            )
            problems.append(clause.problem(message, add_keys("Add `number = ...`.", "number")))
    if problems:
        raise InputError(problems)


def check_layout(model: Model, layout: Layout, scenario: Scenario) -> None:
    fleet, sizes, channels, openings = (
        model.fleet,
        model.population.sizes,
        layout.channels,
        layout.openings,
    )
    problems = []
    if channels.unpriced.any():
        short = channels.fate == TOO_SHORT
        for which, what in ((short, "sublegal fish under its new limit"), (~short, "legal fish")):
            targets = np.unique(openings.target[channels.opening[channels.unpriced & which]])
            if len(targets):
                names = listing(fleet.describe(target) for target in targets)
                message = (
                    f"{names} would release {what}, and no release_mortality says how many die."
                )
                way = "Add `release_mortality = ...` to the rule: the share of them that die."
                advice = Remedy(way, way, "Set one under Release mortality.")
                problems.append(
                    Problem(message, advice, scenario.name, code="no-release-mortality")
                )

    for lacking, what in ((~sizes.measured, "length"), (sizes.weight_a == 0, "weight")):
        if not lacking.any():
            continue
        if what == "length":
            asks = (openings[Setting.MIN_LENGTH] > 0) | np.isfinite(openings[Setting.MAX_LENGTH])
            by_channel = asks[channels.opening]
        else:
            asks = np.array([needs_weight(tariff) for tariff in openings.schedule.tariffs])
            asks = asks[openings[Setting.TARIFF].astype(np.intp)]
            by_channel = asks[channels.opening] & (channels.deaths[LANDED] > 0)
        if not by_channel.any():
            continue
        ages = model.population.ages
        met = [
            ages.group_stock[block.meetings.meeting_group[block.spread(by_channel)]]
            for block in layout.blocks
        ]
        stocks = [ages.stocks[stock] for stock in np.unique(np.concatenate(met)) if lacking[stock]]
        if stocks:
            message = (
                f"A rule that goes by {what} meets {listing(stocks)}, whose {what}s are unknown."
            )
            needed = "growth and weight" if what == "weight" else "growth"
            remedy = f"Give the study their {needed}, and calibrate again."
            problems.append(Problem(message, remedy, scenario.name))
    if problems:
        raise InputError(problems)
