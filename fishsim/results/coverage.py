"""The fishing that one table of a rule file covers: its openings, fish, regulations and quotas."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fishsim.calendar import YEAR
from fishsim.formats import name_key
from fishsim.model.arrays import Flags, expand, totals
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import RELEASE, SHAKER
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Rulebook
from fishsim.results.schedule_tables import Limit, every_limit
from fishsim.simulation.outcome import Outcome

NONE = 1e-6  # fish
_INDICES = [Setting.TARIFF, Setting.FOCUS]  # these cannot be compared between two scenarios


class Coverage:
    """Of an outcome's model year, or with `ahead`, of its look-ahead. Flags are by opening."""

    def __init__(self, outcome: Outcome, rulebook: Rulebook, *, ahead: bool = False) -> None:
        self.outcome, self.rulebook = outcome, rulebook
        self.index = int(bool(ahead and outcome.ahead))
        self.ledger, self.fishing = (ahead and outcome.ahead) or (outcome.ledger, outcome.fishing)
        self.openings = self.ledger.layout.openings
        compiled = outcome.controls.compiled
        self.span = compiled.spans[self.index]
        self.members = compiled.members[:, self.span.openings]  # (control, opening)

    def selected(self, clause: Clause) -> Flags:
        schedule, openings = self.openings.schedule, self.openings
        rows = self.rulebook.targets(clause)[schedule.target]
        if names := [clause["name"]] if clause.table == "opening" else clause.get("opening"):
            keys = {name_key(name) for name in names}
            rows &= np.array([name_key(layer) in keys for layer in schedule.layer])
        return rows[openings.row] & self._any_day(clause, openings.start, openings.end)

    def planned(self, clause: Clause) -> Flags:
        """Those that it selects, and that have some effort."""
        return self.selected(clause) & (self.openings[Setting.EFFORT] > 0)

    def fished(self, clause: Clause) -> Flags:
        """Those that no quota or goal kept shut for all of its days."""
        factor, opens, days = self.fishing
        during = self._any_day(clause, opens.astype(int), np.ceil(opens + days - 1e-7).astype(int))
        return self.planned(clause) & during & (factor * days > 0)

    def _any_day(self, clause: Clause, start: np.ndarray, end: np.ndarray) -> Flags:
        passed = np.append(0, np.cumsum(self.rulebook.days(clause)))
        return passed[end.clip(0, YEAR)] > passed[start.clip(0, YEAR)]

    def met(self, clause: Clause, stocks: Flags, *, legal: bool = False) -> float:
        """The fish of these stocks that its openings meet."""
        channels = self.ledger.layout.channels
        weight = (self.selected(clause) * self.ledger.scale)[channels.opening]
        return float(self.ledger.by_stock(weight * ~(channels.sublegal & legal))[stocks].sum())

    def release_deaths(self, clause: Clause) -> float:
        ledger = self.ledger
        deaths = ledger.dying(slice(SHAKER, RELEASE + 1)) * ledger.channel_unit_contacts
        return float(deaths[self.selected(clause)[ledger.layout.channels.opening]].sum())

    @cached_property
    def meets_fish(self) -> Flags:
        opening, ledger = self.ledger.layout.channels.opening, self.ledger
        met = totals(opening, ledger.channel_unit_contacts, len(self.openings))
        return met * ledger.scale > NONE

    def regulations(self, clause: Clause) -> Iterator[tuple[int, str, bytes]]:
        """Each target and opening name that has any effort, with its settings on each of the
        clause's days."""
        openings, planned = self.openings, self.planned(clause)
        schedule = openings.schedule
        rows = np.unique(openings.row[planned]).tolist()
        for target, name, row in sorted(
            (int(schedule.target[row]), name_key(schedule.layer[row]), row) for row in rows
        ):
            own = np.flatnonzero(planned & (openings.row == row))
            which, day = expand(openings.start[own], (openings.end - openings.start)[own])
            by_day = np.zeros((YEAR, len(Setting) - len(_INDICES)))
            by_day[day] = np.delete(openings.settings[:, own], _INDICES, axis=0).T[which]
            yield target, name, by_day[self.rulebook.days(clause)].tobytes()

    @cached_property
    def limits(self) -> list[Limit]:
        """One for each row of `members`."""
        return list(every_limit(self.outcome))[: len(self.members)]

    def limit(self, clause: Clause) -> Limit | None:
        return self._by_signature.get(clause.signature)

    @cached_property
    def _by_signature(self) -> dict[str, Limit]:
        return {row.clause.signature: row for row in reversed(self.limits)}

    def binding(self, chosen: Flags) -> list[int]:
        """The quotas and goals that set how much some of these openings take."""
        touched = np.flatnonzero((self.members & chosen).any(axis=1)).tolist()
        return [control for control in touched if self.limits[control].status == "met"]
