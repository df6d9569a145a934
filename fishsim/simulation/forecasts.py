"""The fish that a run's first year starts with: forecasts at sea, and forecasts of returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, Ints, ratio
from fishsim.model.layout import Model
from fishsim.model.population import Ages
from fishsim.model.year import Start
from fishsim.regulations.clauses import RETURNS, TERMINAL_CATCH, Clause
from fishsim.regulations.rulebook import Rulebook

TRACE = 1e-12  # stands for a scale of 0 on part of a pool, while the pool is solved


class TerminalCatch(NamedTuple):
    """The landed catch that a terminal run adds to the escapement of some fish."""

    cohorts: Flags  # (cohort,)
    targets: Flags  # (target,)
    days: Flags  # (day,)


@dataclass(frozen=True, eq=False)
class Return:
    """So many fish must escape, or reach the terminal area. Their abundance is solved for.

    If a later table halves one stock of the pool, each of that stock's fish counts twice toward
    `number`. The other stocks then have no loss to make up.
    """

    clause: Clause
    counts: str  # one of RETURNS
    number: float
    cohorts: Flags  # (cohort,) those that count toward it
    ages: tuple[int, ...]  # empty for all
    weights: Floats  # (cohort,) what each fish counts for
    place: int  # among all the returns that the tables give
    held: bool  # it is out of reach, so its fish keep the forecast that they had
    catches: tuple[TerminalCatch, ...]  # any other fish count their deaths in terminal fisheries

    @property
    def name(self) -> str:
        mark = self.clause.get("mark", "total")
        whose = " + ".join(self.clause["stock"]) + f", {mark}" * (mark != "total")
        return whose + f", age {listing(self.ages)}" * bool(self.ages)


@dataclass(frozen=True, eq=False)
class Returns:
    wanted: list[Return]
    owner: Ints  # (cohort,) the one that sets its abundance, or their count for none
    forecasts: "Forecasts"  # that they come from

    def spread(self, factors: Floats) -> Floats:
        """(return,) to (cohort,)."""
        return np.append(factors, 1.0)[self.owner]

    def in_whole_fish(self, returned: Floats) -> "Returns":
        """Each number restated with every fish counting once. `returned` is (return, cohort)."""
        wanted = []
        for each, fish in zip(self.wanted, returned, strict=True):
            whole = fish @ (each.cohorts & ~self.forecasts.traces)
            number = each.number * float(ratio(whole, fish @ each.weights, 1.0))
            wanted.append(replace(each, number=number, weights=1.0 * each.cohorts))
        return replace(self, wanted=wanted)


class Forecasts:
    """A scenario's [[abundance]] tables, applied in order to the `usual` start of year 1.

    `clauses` also holds its [[forecast_method]] tables, of which each stock follows the last.
    The returns whose places are in `held` are out of reach, and set no fish.
    """

    def __init__(
        self,
        model: Model,
        rulebook: Rulebook,
        clauses: Sequence[Clause],
        usual: Start,
        held: frozenset[int] = frozenset(),
    ) -> None:
        self._model, self._rulebook, self._usual, self._held = model, rulebook, usual, held
        self._again: Callable[[frozenset[int]], Forecasts] = lambda more: Forecasts(
            model, rulebook, clauses, usual, held | more
        )
        size = len(usual.number)  # these arrays are (cohort,)
        self._scale = np.ones(size)  # on the usual abundance
        self._owner = np.full(size, -1)  # the place of the return that sets its abundance
        self.in_fish = np.zeros(size, dtype=bool)  # its forecast is no multiple of the usual
        self.backward = np.zeros(size, dtype=bool)  # its last forecast is a return, held or not
        self.named = np.zeros(size, dtype=bool)  # some table covers it
        self.repeats = np.zeros(size, dtype=bool)  # the look-ahead starts it as this year did
        self.traces = np.zeros(size, dtype=bool)  # it has a TRACE of fish that stands for none
        self._following = np.full(size, np.nan)  # if it follows the next age, a factor on that
        self._wanted: list[Return] = []
        ages = model.population.ages
        self._methods = [clause for clause in clauses if clause.table == "forecast_method"]
        self._method = np.full(size, -1)
        for place, method in enumerate(self._methods):
            self._method[named_cohorts(rulebook, ages, method)] = place
        for clause in clauses:
            if clause.table == "abundance":
                self._apply(clause, named_cohorts(rulebook, ages, clause))
        self.follows = ~np.isnan(self._following)  # it is of age 2, and follows age 3
        self.named |= self.follows
        self._follow(np.flatnonzero(self.follows))

    @property
    def number(self) -> Floats:
        """(cohort,) before any return is solved for."""
        return self._usual.number * self._scale * (~self.traces | (self.returns is not None))

    @property
    def returns(self) -> Returns | None:
        """Those that no later forecast has wholly replaced, and those that are held."""
        kept = np.array(sorted({*self._owner[self._owner >= 0].tolist(), *self._held}), np.intp)
        owner = np.where(self._owner >= 0, kept.searchsorted(self._owner), len(kept))
        return Returns([self._wanted[place] for place in kept], owner, self) if len(kept) else None

    def holding(self, missed: Sequence[Return]) -> "Forecasts":
        """The same tables, with these returns out of reach too."""
        return self._again(frozenset(each.place for each in missed))

    def recruits(self, number: Floats) -> Floats:
        """(stock,) the youngest age's forecast, before any [[recruitment]] table scales it.

        `number` (cohort,) is what year 1 starts with, once the returns are solved.
        """
        first, scale = self._model.population.ages.first_cohort, self._scale * ~self.traces
        relative = self._model.cycle.recruits * scale[first]
        return np.where(self.in_fish[first], number[first], relative)

    def _apply(self, clause: Clause, chosen: Flags) -> None:
        ages, listed = self._model.population.ages, clause.get("age", ())
        by_age = [chosen & (ages.cohort_age == age) for age in listed]
        self.named |= chosen
        if "repeat_next_year" in clause:
            self.repeats[chosen] = clause["repeat_next_year"]
        if "age_2_follows" in clause:
            younger = np.append(
                (chosen & (ages.cohort_age == 3) & (ages.cohort_rank > 0))[1:], False
            )
            self._following[younger] = 1.0 if clause["age_2_follows"] else np.nan
        if "scale" in clause:
            self._multiply(chosen, clause["scale"])
        elif "number" in clause:
            usual = self._usual.abundance(ages)
            for age, cohorts, number in zip(listed, by_age, clause["number"], strict=True):
                if number and not usual[cohorts].all():
                    message = (
                        f"It has no fish of age {age} whose sex and length a forecast can keep."
                    )
                    raise InputError(clause.problem(message, "Remove this forecast."))
                self._take_over(cohorts, -1)
                self._scale[cohorts] = ratio(np.array(number), usual[cohorts])
                self.backward[cohorts] = False
        else:
            counts = next(key for key in RETURNS if key in clause)
            parts = [(chosen, listed)]
            if len(clause[counts]) > 1:
                parts = [(cohorts, (age,)) for cohorts, age in zip(by_age, listed, strict=True)]
            for (cohorts, own), number in zip(parts, clause[counts], strict=True):
                place = len(self._wanted)
                how = 1.0 * cohorts, place, place in self._held, self._catches(clause, cohorts)
                self._solve_for(Return(clause, counts, number, cohorts, own, *how))

    def _catches(self, clause: Clause, cohorts: Flags) -> tuple[TerminalCatch, ...]:
        """A forecast's own list of fisheries, or else those of its stocks' methods."""
        if "terminal_run" not in clause:
            return ()
        lists = [(clause, cohorts)]
        if clause.given.keys().isdisjoint(TERMINAL_CATCH):
            places = set(self._method[cohorts].tolist()) - {-1}
            lists = [(self._methods[n], cohorts & (self._method == n)) for n in places]
        rulebook = self._rulebook
        return tuple(
            TerminalCatch(own, rulebook.targets(each) & ("fishery" in each), rulebook.days(each))
            for each, own in lists
        )

    def _follow(self, young: Ints) -> None:
        """Age 2 is to age 3 as its method says, or else as in the base years."""
        usual, older = self._usual.abundance(self._model.population.ages), young + 1
        stated = np.array([*(each.get("age_2_ratio", np.nan) for each in self._methods), np.nan])
        factor = stated[self._method[young]] * ratio(usual[older], usual[young])
        self._scale[young] = self._scale[older] * np.nan_to_num(factor, nan=1.0)
        self._scale[young] *= self._following[young]
        for column in (self._owner, self.in_fish, self.backward, self.traces):
            column[young] = column[older]

    def _multiply(self, cohorts: Flags, factor: float) -> None:
        """A return that lies wholly among these fish is multiplied with them. One that lies
        partly among them counts those fish as it did before."""
        inside = [not (each.cohorts & ~cohorts).any() for each in self._wanted]
        split = [
            not whole and (each.cohorts & cohorts).any()
            for each, whole in zip(self._wanted, inside, strict=True)
        ]
        if factor < TRACE and any(split):
            self.traces |= cohorts
            factor = TRACE
        self._scale[cohorts] *= factor
        self._following[cohorts & ~np.append(cohorts[1:], False)] *= factor
        for place, each in enumerate(self._wanted):
            if inside[place]:
                self._wanted[place] = replace(each, number=each.number * factor)
            elif split[place]:
                each.weights[cohorts] /= factor

    def _solve_for(self, wanted: Return) -> None:
        """The fish keep their mix: that of the earlier forecasts, or else that of the study."""
        if not wanted.held:
            self._take_over(wanted.cohorts, wanted.place)
            if wanted.number and not self._scale[wanted.cohorts].any():
                self._scale[wanted.cohorts] = 1.0
        self.backward |= wanted.cohorts
        self._wanted.append(wanted)

    def _take_over(self, cohorts: Flags, owner: int) -> None:
        """A forecast in fish replaces the earlier ones. Any earlier pool counts its fish once."""
        self._scale[cohorts & self.traces], self._following[cohorts] = 0.0, np.nan
        self._owner[cohorts], self.in_fish[cohorts], self.traces[cohorts] = owner, True, False
        for each in self._wanted:
            each.weights[cohorts] = each.cohorts[cohorts]


def named_cohorts(rulebook: Rulebook, ages: Ages, clause: Clause) -> Flags:
    """(cohort,) those that an [[abundance]] table covers."""
    stocks: Flags = rulebook.named(clause, "stock")[ages.cohort_stock]
    return stocks & np.isin(ages.cohort_age, clause["age"]) if "age" in clause else stocks


def repeated_ages(stock: Ints, age: Ints, fish: Floats) -> Flags:
    """(cohort,) older fish that FRAM starts again from their forecast in the look-ahead, where no
    younger fish are forecast to take their place."""
    two, three, four = (np.isin(stock, stock[(age == each) & (fish > 0)]) for each in (2, 3, 4))
    return ((age == 3) & ~two & three & four) | ((age == 4) & ~three & four)
