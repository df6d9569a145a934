"""A year's quotas and escapement goals: what each counts, and how far it is from its number."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, totals
from fishsim.model.channels import COUNTED, LANDED, SHAKEN, TOO_SHORT
from fishsim.model.layout import Layout, Model
from fishsim.model.ledger import Ledger
from fishsim.regulations.clauses import COUNTS, Clause
from fishsim.regulations.rulebook import Regulations, Rulebook

MOST_EFFORT = 1000.0  # the factor at which a quota or goal is given up, unless it sets its own


@dataclass(frozen=True, eq=False)
class Controls:
    layout: Layout
    clauses: list[Clause]
    members: Flags  # (control, opening)
    number: Floats  # (control,)
    closes: Flags  # (control,) it closes its openings; the others scale their effort
    most_effort: Floats  # (control,)
    counts: Ints  # (control,) a quota's place in COUNTS
    goal_stocks: dict[int, Flags]  # for each goal's place, (stock,)
    modelled_share: Floats  # (opening,)

    def __len__(self) -> int:
        return len(self.clauses)

    @cached_property
    def is_goal(self) -> Flags:
        return np.array([clause.table != "quota" for clause in self.clauses], dtype=bool)

    @cached_property
    def _weights(self) -> Floats:
        """(COUNTS, channel) what one modelled contact adds to a quota on the whole fishery."""
        channels = self.layout.channels
        short = channels.fate == TOO_SHORT
        legal = ~short & (channels.fate != SHAKEN) & (channels.fate != COUNTED)
        weights = np.array(
            [channels.deaths[LANDED], channels.lethality, legal | short, legal, short]
        )
        return weights / self.modelled_share[channels.opening]

    def quota_pace(self, contacts: Floats, channels: slice = slice(None)) -> Floats:
        """(control, opening) fish counted for each unit of scale, given `contacts` (channel,)."""
        opening, size = self.layout.channels.opening[channels], len(self.layout.openings)
        by_kind = np.zeros((len(COUNTS), size))
        for kind in set(self.counts.tolist()):
            by_kind[kind] = totals(opening, contacts * self._weights[kind, channels], size)
        return by_kind[self.counts] * self.members

    def measure(self, ledger: Ledger) -> tuple[Floats, Floats, Floats]:
        """Each control's pace (control, opening), its allowance in those fish, and what it came to.

        A goal is turned into an allowance of its stock's deaths in the named fisheries: the one
        that would meet it, were all those deaths taken from the spawners by one even hazard.
        """
        pace = self.quota_pace(ledger.channel_unit_contacts)
        for goal, stocks in self.goal_stocks.items():
            pace[goal] = _deaths_by_opening(ledger, stocks) * self.members[goal]
        outcome, allowance = pace @ ledger.scale, self.number.copy()
        for goal, stocks in self.goal_stocks.items():
            deaths, escapement = outcome[goal], max(ledger.stock_escapement[stocks].sum(), 1e-200)
            per_hazard = (
                deaths / np.log1p(deaths / escapement)
                if deaths > 1e-12 * escapement
                else escapement
            )
            allowance[goal] = max(deaths + per_hazard * np.log(escapement / self.number[goal]), 0)
            outcome[goal] = ledger.stock_escapement[stocks].sum()
        return pace, allowance, outcome

    def miss(self, outcome: Floats) -> Floats:
        """(control,) the share by which a quota is overrun, or a goal is short."""
        return (outcome - self.number) / self.yardstick * np.where(self.is_goal, -1, 1)

    @cached_property
    def yardstick(self) -> Floats:
        """(control,) what a miss is a share of. No date can be set finely enough for less."""
        return np.maximum(self.number, 0.01)


def _deaths_by_opening(ledger: Ledger, stocks: Flags) -> Floats:
    layout = ledger.layout
    chosen = stocks[layout.population.ages.group_stock]
    by_channel = ledger.by_channel(
        [
            met * chosen.take(block.meetings.meeting_group)
            for block, met in zip(layout.blocks, ledger.unit_contacts, strict=True)
        ]
    )
    return totals(
        layout.channels.opening, by_channel * layout.channels.lethality, len(layout.openings)
    )


def make_controls(
    model: Model, rulebook: Rulebook, regulations: Regulations, layout: Layout
) -> Controls:
    clauses = regulations.controls
    goals = {
        place: rulebook.named(c, "stock") for place, c in enumerate(clauses) if c.table != "quota"
    }
    stated = model.population.escapement_goal
    return Controls(
        layout=layout,
        clauses=clauses,
        members=regulations.members,
        number=np.array(
            [
                c["number"] if "number" in c else stated[goals[place]].sum()
                for place, c in enumerate(clauses)
            ]
        ),
        closes=np.array(
            [c.table == "quota" and c.get("mode") != "scale" for c in clauses], dtype=bool
        ),
        most_effort=np.array([c.get("max_effort", MOST_EFFORT) for c in clauses]),
        counts=np.array([COUNTS.index(c.get("counts", "landed")) for c in clauses], dtype=np.intp),
        goal_stocks=goals,
        modelled_share=model.fleet.modelled_share[layout.openings.target],
    )
