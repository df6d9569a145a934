"""The inputs with which FRAM would fish as a scenario did.

FRAM has one scaler or quota for each part of a fishery in a time step, and one length limit. So
these are read from what the fishing came to, whatever rules brought it about.
"""

from collections import defaultdict

import numpy as np

from fishsim.importers.fram.export.fishing import (
    DEATHS,
    NON_RETENTION,
    ORDINARY,
    SELECTIVE,
    FramFishing,
)
from fishsim.importers.fram.openings import BY_DAYS, BY_EFFORT, BY_SIZE, IN_ALL
from fishsim.importers.fram.run_inputs import AMOUNTS, FLAGS, QUOTA, SCALER, SELECTIVE_SETTINGS
from fishsim.importers.fram.schema import CHINOOK
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.model.fleet import MAIN, Setting
from fishsim.model.layout import focus_table
from fishsim.regulations.openings import limits_catch
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario
from fishsim.results.schedule_tables import Limit, every_limit

NO_LIMIT = 100  # mm, as FRAM's nets have
SAME = 1e-7
# What FRAM has no input for, and gets the nearest that it has.
PART_SEASON = "A season that is not the whole time step"
SEVERAL_LIMITS = "Several length limits in one time step, or one that is no whole millimetre"
SEVERAL_RATES = "Several sets of mark-selective rates in one time step"
OTHER_RELEASES = "Non-retention with other death rates than FRAM's"
KINDS = {
    "quota": "A quota that closes, is shared or is not reached",
    "escapement_goal": "An escapement goal",
    "exploitation_goal": "An exploitation goal",
    "harvest_rate": "A harvest rate",
}
# What FRAM cannot have at all.
NO_RATES = "Fishing in a time step for which the base period has no rates"
LONGEST = "A maximum length"
BY_AGE = "Effort that differs by age among legal fish, or by stock among sublegal ones"
MORTALITY = "A release mortality of sublegal fish that is not the base period's"
DROP_OFF = "A drop-off rate that is not the base period's, outside mark-selective fishing"
_SETTINGS = {
    "marked_released": Setting.MARKED_RELEASED,
    "unmarked_kept": Setting.UNMARKED_KEPT,
    "legal_release_mortality": Setting.LEGAL_RELEASE_MORTALITY,
    "dropoff_rate": Setting.DROPOFF_RATE,
}
_FLAG = {ways: flag for flag, ways in FLAGS.items()}


def close(one: Floats, other: Floats) -> Flags:
    return np.isclose(one, other, rtol=SAME, atol=1e-12, equal_nan=True)


class FramInputs:
    """`columns` are FRAM's, each (..., fishery, step), and NaN where the fishing does not show one.

    `turned` and `left_out` give each reason's (fishery, step). `reference` is the run that the
    scenario builds on, and `methods` (fishery, step) are that run's for non-retention.
    """

    def __init__(
        self,
        fishing: FramFishing,
        rulebook: Rulebook,
        scenario: Scenario,
        methods: Floats,
        reference: "FramInputs | None" = None,
    ) -> None:
        self.fishing, self._base = fishing, fishing.year.base
        self.columns: dict[str, Floats] = defaultdict(lambda: np.full(fishing.shape, np.nan))
        self.turned: dict[str, Flags] = defaultdict(lambda: np.zeros(fishing.shape, bool))
        self.left_out: dict[str, Flags] = defaultdict(lambda: np.zeros(fishing.shape, bool))
        self._has_rates = fishing.of_base(fishing.year.is_open)
        self.left_out[NO_RATES] = ~self._has_rates & (fishing.total(*DEATHS).sum(axis=0) > 0)
        self._scale = fishing.scale * self._has_rates.ravel()[fishing.cell]
        self.effort = np.array(
            [fishing.by_cell(self._scale * (fishing.part == n)) for n in range(3)]
        )
        self._limits = list(every_limit(fishing.outcome))[: len(fishing.outcome.controls)]
        self._planned = (fishing.settings[Setting.EFFORT] > 0) & self._has_rates.ravel()[
            fishing.cell
        ]
        self._members = fishing.outcome.controls.compiled.members & self._planned

        # By (fishery, step), the range that holds the one length limit to stand for several.
        self._between: dict[tuple[int, int], list[float]] = {}

        self._retention(reference)
        self._seasons()
        self._regulations()
        self._non_retention(methods, reference)
        self._adjustments()
        self._targets(rulebook, scenario)

    def _controls(self, openings: Flags) -> list[tuple[Limit, Flags]]:
        """The quotas and goals on any of these openings, each with all of its own."""
        touched = np.flatnonzero(self._members[:, openings].any(axis=1))
        return [(self._limits[n], self._members[n]) for n in touched]

    def _retention(self, reference: "FramInputs | None") -> None:
        """A quota that is not reached becomes a scaler, unless the old run has it so too."""
        self._unreached: set[tuple[int, int, float]] = set()  # cell, part and number
        unreached = (reference or self)._unreached
        fishing, columns = self.fishing, self.columns
        keeps, landed = fishing.part != NON_RETENTION, fishing.total("landed")
        flags = columns["FisheryFlag"] = np.zeros(fishing.shape)
        for cell in np.unique(fishing.cell[self._planned & keeps]).tolist():
            at, ways = divmod(cell, fishing.shape[1]), ["", ""]
            share = self._base.modelled_share[at[0]]
            for part in (ORDINARY, SELECTIVE):
                own = self._planned & (fishing.cell == cell) & (fishing.part == part)
                way, amount = SCALER, self.effort[part][at]
                controls = self._controls(own)
                for limit, members in controls:
                    is_own = limits_catch(limit.clause) and np.array_equal(members & keeps, own)
                    is_met, scales = limit.status == "met", limit.mode == "scale"
                    is_alone, key = len(controls) == 1, (cell, part, limit.number)
                    if is_alone and not is_met:
                        self._unreached.add(key)
                    if is_own and scales and (is_met or (is_alone and key in unreached)):
                        way, amount = QUOTA, limit.number / max(share, 1.0)
                        continue
                    self.turned[KINDS[limit.kind]][at] = True
                    if limit.kind == "quota" and (is_met or (scales and not is_alone)):
                        way, amount = QUOTA, landed[part][at] / share
                if amount > 0:
                    ways[part], columns[AMOUNTS[part][way]][at] = way, amount
            flags[at] = _FLAG[ways[0], ways[1]]

    def _seasons(self) -> None:
        """A main opening that is fished for other days than the base period's."""
        fishing, compiled = self.fishing, self.fishing.outcome.controls.compiled
        days = compiled.joined("end") - compiled.joined("start")
        rows = [span.layout.openings for span in compiled.spans]
        self._is_main = np.concatenate([np.array(o.schedule.layer)[o.row] == MAIN for o in rows])
        share = days / fishing.settings[Setting.SOURCE_DAYS]
        share = fishing.by_cell(share * (self._is_main & self._planned))
        self.turned[PART_SEASON] = (share > 0) & ~close(share, np.ones(1))

    def _mean(self, values: Floats, weights: Floats) -> Floats:
        """(fishery, step) NaN where nothing has weight."""
        by_cell = self.fishing.by_cell
        return ratio(by_cell(values * weights), by_cell(weights), np.nan)

    def _differs(self, values: Floats, by_cell: Floats, weights: Floats) -> Flags:
        """(fishery, step) some opening with weight has another value than its cell's."""
        fishing = self.fishing
        return fishing.by_cell((weights > 0) & ~close(values, by_cell.ravel()[fishing.cell])) > 0

    def _regulations(self) -> None:
        fishing, settings, base, scale = (
            self.fishing,
            self.fishing.settings,
            self._base,
            self._scale,
        )
        if fishing.dims.species == CHINOOK:
            lengths = settings[Setting.MIN_LENGTH]
            limit = self._mean(lengths, scale).round()
            self.turned[SEVERAL_LIMITS] = self._differs(lengths, limit, scale)
            self.columns["MinimumSize"] = np.where(limit == 0, NO_LIMIT, limit)
            for cell in np.flatnonzero(self.turned[SEVERAL_LIMITS]).tolist():
                own = lengths[(fishing.cell == cell) & (scale > 0)].clip(NO_LIMIT)
                self._between[divmod(cell, fishing.shape[1])] = [own.min(), own.max()]
            usual, keeping = fishing.of_base(base.release_mortality), fishing.part != NON_RETENTION
            released = scale * keeping * (lengths > 0)
            dies = settings[Setting.RELEASE_MORTALITY]
            self.left_out[MORTALITY] = self._differs(dies.round(6), usual.round(6), released)
        self.left_out[LONGEST] = (
            fishing.by_cell(scale * np.isfinite(settings[Setting.MAX_LENGTH])) > 0
        )
        usual, drops = fishing.of_base(base.dropoff_rate), settings[Setting.DROPOFF_RATE]
        ordinary, selective = (scale * (fishing.part == part) for part in (ORDINARY, SELECTIVE))
        self.left_out[DROP_OFF] = self._differs(drops.round(6), usual.round(6), ordinary)
        for key, column in SELECTIVE_SETTINGS.items():
            rates = settings[_SETTINGS[key]]
            rates = np.where(rates < 0, settings[Setting.RELEASE_MORTALITY].clip(0), rates)
            self.columns[column] = self._mean(rates, selective)
            self.turned[SEVERAL_RATES] |= self._differs(rates, self.columns[column], selective)

    def _non_retention(self, methods: Floats, reference: "FramInputs | None") -> None:
        """Coho's one input is deaths. Chinook's are the encounters that, at FRAM's death rates,
        kill as many."""
        fishing, columns, base = self.fishing, self.columns, self._base
        share = base.modelled_share[:, None]
        large, small, legal, sublegal = (
            fishing.total(*names)[NON_RETENTION] * self._has_rates / share
            for names in (["release", "dropoff"], ["shaker"], ["legal"], ["sublegal"])
        )
        is_fished = legal + sublegal > 0
        if fishing.dims.species != CHINOOK:
            columns["NonRetentionFlag"] = np.maximum(methods, 1) * (large > 0)
            columns["CNRInput1"] = np.where(large > 0, large, np.nan)
            return
        dies = fishing.of_base(base.release_mortality)
        halved = np.array([fishery.is_puget_sound_sport for fishery in fishing.dims.fisheries])
        first, second = (
            np.where(rate > 0, ratio(dead, rate), met)
            for dead, rate, met in (
                (large, dies / (1 + halved[:, None]), legal),
                (small, dies, sublegal),
            )
        )
        is_frams = np.isclose(first, legal, 1e-5) & np.isclose(second, sublegal, 1e-5)
        first, second = np.where(is_frams, legal, first), np.where(is_frams, sublegal, second)
        flag = BY_SIZE * is_fished
        for cell in np.flatnonzero(is_fished).tolist():
            at = divmod(cell, fishing.shape[1])
            controls = self._controls((fishing.cell == cell) & (fishing.part == NON_RETENTION))
            if is_frams[at] and [limit.counts for limit, _ in controls] == ["encounters"]:
                flag[at], first[at], second[at] = IN_ALL, first[at] + second[at], np.nan

        # Methods 1 and 2 go by the ordinary fishery's effort, and stay if they give this fishing.
        before = (reference or self).effort
        own, ordinary = (
            ratio(self.effort[n], before[n], np.nan) for n in (NON_RETENTION, ORDINARY)
        )
        stays = close(own, ordinary) & (own > 0)
        stays &= (methods == BY_DAYS) | ((methods == BY_EFFORT) & close(own, np.ones(1)))
        self.turned[OTHER_RELEASES] = is_fished & ~is_frams & ~stays
        columns["NonRetentionFlag"] = np.where(stays, methods, flag)
        for column, fish in (("CNRInput1", first), ("CNRInput2", second)):
            columns[column] = np.where(is_fished & ~stays, fish, np.nan)

    def _adjustments(self) -> None:
        """FRAM scales a stock's encounters, and then those of each age under the base limit."""
        fishing, year = self.fishing, self.fishing.year
        ages, tables = fishing.model.population.ages, []
        for ledger in fishing.outcome.ledgers:
            openings, cohorts = ledger.layout.openings, len(ages.cohort_stock)
            factors, which = focus_table(openings, ages) or (
                np.ones((4, cohorts)),
                [0] * len(openings),
            )
            tables.append(factors.reshape(-1, 4, cohorts)[which])
        focus = np.concatenate(tables)  # (opening, size, cohort); see `Channels.size`
        weights = self._scale * (fishing.part != NON_RETENTION) + 1e-30 * self._is_main
        by_stock = np.full((len(fishing.dims.stocks), *fishing.shape), np.nan)
        by_age = np.full((year.abundance.shape[1], *fishing.shape), np.nan)
        for cell in np.unique(fishing.cell[weights > 0]).tolist():
            (fishery, step), own = divmod(cell, fishing.shape[1]), fishing.cell == cell
            mean = np.average(focus[own], axis=0, weights=weights[own])
            legal, sublegal = fishing.by_age(mean[0]), fishing.by_age(mean[3])
            kept, shaken = (
                n[:, :, fishery, fishing.base_step[step]] for n in (year.catch, year.sublegal)
            )
            weight = kept + 1e-9 * shaken
            stock = ratio((legal * weight).sum(axis=1), weight.sum(axis=1), np.nan)
            scaled = np.nan_to_num(stock)[:, None]
            age = ratio((sublegal * shaken).sum(axis=0), (scaled * shaken).sum(axis=0), np.nan)
            # An age that this fishery meets none of keeps step with those that it does meet.
            known = age[~np.isnan(age)]
            age[np.isnan(age)] = (
                known[0] if len(known) and close(known, known[:1]).all() else np.nan
            )
            by_stock[:, fishery, step], by_age[:, fishery, step] = stock, age
            unlike = (~close(legal, scaled) & (kept > 0)) | (
                ~close(sublegal, scaled * age) & (shaken > 0)
            )
            self.left_out[BY_AGE][fishery, step] = unlike.any() and self._scale[own].any()
        self.columns["StockFisheryRateScaler"] = by_stock
        self.columns["RunEncounterRateAdjustment"] = by_age

    def _targets(self, rulebook: Rulebook, scenario: Scenario) -> None:
        fishing, compiled = self.fishing, self.fishing.outcome.controls.compiled
        target, start = compiled.joined("target"), compiled.joined("start")
        is_later = np.arange(len(start)) >= compiled.spans[0].openings.stop
        ratios = np.full(self.columns["RunEncounterRateAdjustment"].shape, np.nan)
        for rule in scenario.of("rule"):
            if "sublegal_ratio" in rule and rule.covers(fishing.outcome.year):
                own = rulebook.targets(rule)[target] & rulebook.days(rule)[start]
                own &= is_later == rule.get("next_year", False)
                ratios[:, fishing.fishery[own], fishing.step[own]] = rule["sublegal_ratio"]
        self.columns["TargetRatio"] = ratios

    def match_lengths(self, got: FramFishing) -> bool:
        """One step of a bisection, for the one length limit at which the same share of the fish
        met is legal as under a step's several. `got` is what these inputs gave. Returns whether any
        limit had to move."""
        wanted, legal = (
            ratio(each.total("legal").sum(axis=0), each.total("legal", "sublegal").sum(axis=0))
            for each in (self.fishing, got)
        )
        limits, moved = self.columns["MinimumSize"], False
        for at, ends in self._between.items():
            ends[int(legal[at] < wanted[at])] = limits[at]
            if ends[1] - ends[0] >= 2 and abs(legal[at] - wanted[at]) > 1e-4 * wanted[at]:
                limits[at], moved = round(sum(ends) / 2), True
        return moved

    def match_catch(self, got: FramFishing) -> bool:
        """Mend each scaler that stands for what FRAM cannot hold, so that it lands the scenario's
        catch. `got` is what these inputs gave. Returns whether any had to move."""
        rough = np.any(
            [*self.turned.values(), self.left_out[LONGEST], self.left_out[BY_AGE]], axis=0
        )
        factors, moved = ratio(self.fishing.total("landed"), got.total("landed"), 1.0), False
        for part in (ORDINARY, SELECTIVE):
            scalers = self.columns[AMOUNTS[part][SCALER]]
            off = rough & ~np.isnan(scalers) & (np.abs(factors[part] - 1) > 1e-5)
            scalers[off] *= factors[part][off]
            moved |= bool(off.any())
        return moved

    def match_stocks(self, got: FramFishing) -> bool:
        """One length limit in place of several takes another mix of stocks. Stock-fishery scalers
        give each stock its catch back. Returns whether any had to move."""
        wanted, landed = (each.fish["landed"].sum(axis=(0, 2)) for each in (self.fishing, got))
        off = self.turned[SEVERAL_LIMITS] & (np.abs(wanted - landed) > 1e-4 * wanted + 1e-3)
        self.columns["StockFisheryRateScaler"][off] *= ratio(wanted, landed, 1.0)[off]
        return bool(off.any())
