"""What each part of a year's fishing lands, and so what a lever puts at stake."""

from functools import cached_property

import numpy as np

from fishsim.formats import name_key
from fishsim.model.arrays import Flags
from fishsim.model.fleet import LABELS, Setting
from fishsim.model.hazard_table import LANDED
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Rulebook, with_labels
from fishsim.results.coverage import Coverage
from fishsim.results.schedule_tables import Limit, every_limit
from fishsim.simulation.outcome import Outcome


class Stakes:
    """Arrays are by *place*: the model year's openings, the look-ahead's, then the river fisheries.

    Fish are the whole fishery's, with those of stocks outside the study.
    """

    def __init__(self, outcome: Outcome, rulebook: Rulebook) -> None:
        self.outcome, self.rulebook = outcome, rulebook
        fleet, compiled, ascent = outcome.model.fleet, outcome.controls.compiled, outcome.ascent
        self._spans = [
            Coverage(outcome, rulebook, ahead=bool(n)) for n in range(len(outcome.ledgers))
        ]
        target, share = compiled.joined("target"), fleet.modelled_share[compiled.joined("target")]
        rivers = ascent.rivers.labels if ascent else dict.fromkeys(LABELS, ())
        self._rivers, self._upriver = rivers, np.zeros(len(rivers["fishery"]), dtype=bool)
        self.labels = {
            key: np.array([*(fleet.labels[key][t] for t in target), *rivers[key]], dtype=object)
            for key in LABELS
        }
        landed = [each.by_opening(each.dying(LANDED)) for each in outcome.ledgers]
        met = [each.by_opening(np.ones(1)) * each.scale for each in outcome.ledgers]
        self.landed, self.met = (
            np.append(np.concatenate(fish) / share, ascent.fisheries[name] if ascent else [])
            for fish, name in ((landed, "catch"), (met, "encounters"))
        )
        layers = [np.array(s.openings.schedule.layer)[s.openings.row] for s in self._spans]
        self.opening = np.concatenate([*layers, [""] * len(self._upriver)])  # by its name
        self.at_sea = np.append(np.ones(len(target), dtype=bool), self._upriver)
        # The days that come twice: a season's management rate counts only their second coming.
        early = compiled.joined("period") < outcome.model.population.accounting_period
        early[compiled.spans[0].openings.stop :] = False
        self.is_past = np.append(early & bool(outcome.ahead and outcome.is_last), self._upriver)

    def weight(self, places: Flags) -> float:
        """The fish that they land. Fishing that lands none counts the fish that it meets."""
        return max(float(self.landed[places].sum() or self.met[places].sum()), 1e-3)

    def covered(self, clause: Clause) -> Flags:
        """(place,) those that a table's selectors pick. Dates leave out the rivers."""
        is_in = (not clause.get("next_year"), clause.get("next_year", not clause.dated))
        at_sea = [
            span.selected(clause) & own for span, own in zip(self._spans, is_in, strict=False)
        ]
        reaches = clause.table == "among" or (clause.table == "rule" and "fishery" in clause)
        reaches &= not (clause.dated or clause.get("next_year"))
        return np.concatenate([*at_sea, with_labels(self._rivers, clause.given) & reaches])

    def in_river(self, name: str) -> Flags:
        named = [name_key(own) == name_key(name) for own in self._rivers["fishery"]]
        return np.append(np.zeros(self.at_sea.sum(), dtype=bool), np.array(named, dtype=bool))

    @cached_property
    def binding(self) -> list[tuple[Limit, Flags]]:
        """Each quota or goal that sets how much some places take, with those places."""
        effort = np.concatenate([span.openings[Setting.EFFORT] for span in self._spans])
        members = self.outcome.controls.compiled.members & (effort > 0)
        return [
            (limit, np.append(own, self._upriver))
            for limit, own in zip(every_limit(self.outcome), members, strict=False)
            if limit.mode == "scale" or limit.status in ("met", "missed")
        ]

    @cached_property
    def governed(self) -> Flags:
        return np.any([np.zeros_like(self.at_sea), *(own for _, own in self.binding)], axis=0)

    def moved_by(self, clause: Clause, key: str) -> Flags:
        """(place,) those whose fishing goes with one number of a table."""
        if clause.table == "river_fishery":
            return self.in_river(clause["name"])
        own = self.covered(clause)
        if clause.table != "rule":
            return own
        some = own & (self.governed == (key == "quota_scale"))
        return some if some.any() else own

    def by_fishery(self, places: Flags) -> dict[tuple[str, str], float]:
        """The fish that they land, by fishery and sector."""
        fish: dict[tuple[str, str], float] = {}
        for place in np.flatnonzero(places & (self.landed > 0)):
            key = self.labels["fishery"][place], self.labels["sector"][place]
            fish[key] = fish.get(key, 0.0) + self.landed[place]
        return fish
