"""Fisheries from a study: who they are, and the regulations of the base years."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsim.calendar import YEAR, Calendar, span
from fishsim.calibration.records import Records, SetupFindings, codes
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, Ints, totals
from fishsim.model.fleet import (
    LABELS,
    MAIN,
    RETAIN,
    UNKNOWN,
    Fleet,
    Openings,
    Schedule,
    Setting,
    Tariff,
    keeps,
    make_tariff,
)
from fishsim.notes import about
from fishsim.study import Study

_MORTALITIES = {
    "release_mortality": Setting.RELEASE_MORTALITY,
    "dropoff_rate": Setting.DROPOFF_RATE,
    "shaker_fraction": Setting.SHAKER_FRACTION,
}
Row = dict[str, Any]


def make_fleet(study: Study, records: Records, findings: SetupFindings) -> Fleet:
    table, areas = study.fisheries, tuple(study.areas["area"])
    fisheries = tuple(dict.fromkeys(table["fishery"]))
    fishery = codes(table["fishery"], fisheries)
    fished = np.zeros((len(fisheries), len(study.calendar)), dtype=bool)
    fished[fishery[records.target], records.period] = True
    seasons, prices = (
        _by_fishery(rows.to_dict("records")) for rows in (study.seasons, study.prices)
    )

    tariffs: dict[Tariff, int] = {(): 0}
    days, undated = [], []
    for target, row in enumerate(table.to_dict("records")):
        own = [s for s in seasons.get(row["fishery"], []) if s["species"] in ("", row["species"])]
        periods = np.flatnonzero(fished[fishery[target]])
        days.append(_daily_settings(study.calendar, row, own, periods, findings))
        if len(periods) and not (own and all(s["opens"] and s["closes"] for s in own)):
            undated.append(row["fishery"])
        offers = prices.get(row["fishery"], [])
        bands = [price for price in offers if price["species"] == row["species"]]
        bands = bands or [price for price in offers if not price["species"]]
        tariff = make_tariff(
            [(band["min_weight"], band["price"], band["per"]) for band in bands], study.weight_unit
        )
        days[-1][Setting.TARIFF] = tariffs.setdefault(tariff, len(tariffs))
    if undated:
        message = f"With no season dates, {listing(undated, 3)} ran from first catch to last."
        findings.note("seasons", message, subject=about(fisheries=undated))

    settings = np.stack(days, axis=1)
    _prefer_releases(settings, records[records.sublegal], study, findings)
    changes = np.flatnonzero((settings[:, :, 1:] != settings[:, :, :-1]).any(axis=(0, 1))) + 1
    edges = np.union1d(study.calendar.edges, changes)
    targets = np.arange(len(table))
    return Fleet(
        length_unit=study.length_unit,
        weight_unit=study.weight_unit,
        areas=areas,
        fisheries=fisheries,
        labels={label: tuple(table[label]) for label in LABELS},
        target_fishery=fishery,
        target_area=codes(table["area"], areas),
        modelled_share=table["modelled_share"].to_numpy(float),
        takes=table["species"].to_numpy()[:, None] == study.stocks["species"].to_numpy(),
        terminal=_terminal(study, records),
        schedule=Schedule(
            edges, settings.take(edges[:-1], axis=2), targets, (MAIN,) * len(table), tuple(tariffs)
        ),
    )


def _terminal(study: Study, records: Records) -> Flags:
    """(period, target) in fresh water, or where every record of its catch says "maturing"."""
    said = np.zeros((2, len(study.calendar), len(study.fisheries)), dtype=bool)
    catch = records[~records.released]
    said[(catch.maturity == 1).astype(np.intp), catch.period, catch.target] = True
    fresh = study.areas.loc[study.areas["kind"] == "freshwater", "area"]
    return (said[1] & ~said[0]) | study.fisheries["area"].isin(fresh).to_numpy()


def _prefer_releases(
    settings: Floats, releases: Records, study: Study, findings: SetupFindings
) -> None:
    """A period with a count of its sublegal fish drops the 1974 form, if the modern one can serve.

    `settings` is (Setting, target, day).
    """
    counted = np.zeros((settings.shape[1], len(study.calendar)), dtype=bool)
    counted[releases.target, releases.period] = True
    days = np.take_along_axis(counted, settings[Setting.SOURCE].astype(np.intp), axis=1)
    days &= settings[Setting.SHAKER_FRACTION] >= 0
    modern = settings[Setting.RELEASE_MORTALITY] >= 0
    settings[Setting.SHAKER_FRACTION][days & modern] = UNKNOWN
    for chosen, how in (
        (days & modern, "release_mortality, not shaker_fraction"),
        (days & ~modern, "shaker_fraction all the same, for want of a release_mortality"),
    ):
        targets = np.flatnonzero(chosen.any(axis=1))
        if len(targets):
            where = about(fisheries=study.fisheries["fishery"].iloc[targets])
            names = listing(where.fisheries, 3)
            message = f"In periods with sublegal releases, the shakers of {names} follow {how}."
            findings.note(
                "shakers", message, releases.number[np.isin(releases.target, targets)].sum(), where
            )


def _by_fishery(rows: list[Row]) -> dict[str, list[Row]]:
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(row["fishery"], []).append(row)
    return grouped


def _season_settings(fishery: Row, season: Row) -> Floats:
    values = np.zeros(len(Setting))
    values[[Setting.EFFORT, Setting.SHAKER_SCALE, Setting.PRICE_SCALE]] = 1.0
    values[Setting.MAX_LENGTH], values[Setting.LEGAL_RELEASE_MORTALITY] = np.inf, UNKNOWN
    values[[Setting.MIN_LENGTH, Setting.BASE_MIN_LENGTH]] = np.nan_to_num(
        season.get("min_length", 0)
    )
    values[[Setting.RETAIN, Setting.BASE_RETAIN]] = RETAIN.index(season.get("retain", "all"))
    for column, setting in _MORTALITIES.items():
        given = [row[column] for row in (season, fishery) if not np.isnan(row.get(column, np.nan))]
        values[setting] = given[0] if given else 0 if column == "dropoff_rate" else UNKNOWN
    return values


def _daily_settings(
    calendar: Calendar, fishery: Row, seasons: list[Row], fished: Ints, findings: SetupFindings
) -> Floats:
    """(Setting, day) for one target. A closed day holds what it would borrow if it were opened."""
    # A season for one species overrides, on its days, one for all of them.
    seasons = sorted(seasons, key=lambda season: bool(season["species"]))
    seasons = seasons or [{"opens": "", "closes": "", "species": ""}]
    options = np.array([_season_settings(fishery, season) for season in seasons])
    which = np.full(YEAR, -1)
    for index, season in enumerate(seasons):
        if not len(fished) and not (season["opens"] and season["closes"]):
            continue
        days = span(
            calendar.first_day(season["opens"] or str(fished[0] + 1)),
            calendar.last_day(season["closes"] or str(fished[-1] + 1)),
        )
        for other in sorted(set(which[days].tolist()) - {-1}):
            alike = (options[other] == options[index]).all()
            if not alike and seasons[other]["species"] == season["species"]:
                shared = np.flatnonzero(days & (which == other))
                findings.problem(
                    "seasons",
                    season["row"],
                    f"This season of {fishery['fishery']} overlaps the one in row "
                    f"{seasons[other]['row']} ({calendar.spell(shared[0], shared[-1])}), and their "
                    "regulations differ.",
                    "Give each day to one season, or make the second a fishery of its own.",
                )
        which[days] = index

    is_open, period = which >= 0, calendar.period_of_day
    open_days = np.bincount(period[is_open], minlength=len(calendar))
    if is_open.any():
        source = _nearest(np.flatnonzero(open_days), np.arange(len(calendar)))[period]
        # Spacing the periods a year apart keeps the nearest open day inside the source period.
        apart = np.flatnonzero(is_open) + 2 * YEAR * period[is_open]
        which = which[_nearest(apart, np.arange(YEAR) + 2 * YEAR * source) % (2 * YEAR)]
    else:
        source, open_days = period, calendar.days
    settings = options[which].T.copy()
    settings[Setting.OPEN], settings[Setting.SOURCE] = is_open, source
    settings[Setting.SOURCE_DAYS] = open_days[source]
    return settings


def _nearest(choices: Ints, wanted: Ints) -> Ints:
    """The nearest of the ascending `choices` to each of `wanted`, the earlier on a tie."""
    return choices[np.searchsorted(choices[:-1] + choices[1:], 2 * wanted)]


@dataclass(frozen=True, eq=False)
class BaseRules:
    """The base regulations by (period, target). Where they change within a period, the most
    lenient limit stands for it when fish are sorted into legal and not."""

    openings: Openings
    is_open: Flags
    min_length: Floats
    limited: Flags  # a limit holds on some day
    may_keep: Flags  # (period, target, marked) on some day
    must_release: Flags  # (period, target, marked) on some day

    def mean(self, values: Floats) -> Floats:
        """(period, target) the mean over the open days of `values` (opening,)."""
        periods, targets = self.is_open.shape
        cell = self.openings.period * targets + self.openings.target
        return totals(cell, values * self.openings.scale, periods * targets).reshape(periods, -1)


def base_rules(fleet: Fleet, calendar: Calendar) -> BaseRules:
    openings = fleet.schedule.openings(calendar, [])
    shape, cell = (len(calendar), len(fleet.target_area)), (openings.period, openings.target)
    limit, limited = np.full(shape, np.inf), np.zeros(shape, dtype=bool)
    np.minimum.at(limit, cell, openings[Setting.MIN_LENGTH])
    np.logical_or.at(limited, cell, openings[Setting.MIN_LENGTH] > 0)
    kept = keeps(openings[Setting.RETAIN][:, None], np.array([False, True]))
    may_keep, must_release = np.zeros((2, *shape, 2), dtype=bool)
    np.logical_or.at(may_keep, cell, kept)
    np.logical_or.at(must_release, cell, ~kept)
    is_open = np.isfinite(limit)
    return BaseRules(
        openings, is_open, np.where(is_open, limit, 0), limited, may_keep, must_release
    )
