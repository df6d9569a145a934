"""When each fish was recovered in the model's year, and whether it was maturing by then."""

import numpy as np
import pandas as pd

from fishsim.calendar import DEFAULT_STARTS, YEAR, Calendar, date_of, spell_date
from fishsim.formats import listing
from fishsim.importers.rmis.codes import IN_SETTINGS, OCEAN
from fishsim.importers.rmis.columns import BLANK
from fishsim.notes import Note, about, by_option

# For a fishery, or a stock's spawners, with no dated recovery at all.
CATCH_DATE, SPAWNING_DATE = date_of(8, 1), date_of(12, 1)
FEWEST_DATED = 20  # spawners, for their dates to stand for those of the user's table
# The date by which each run's maturing fish have left the sea. Alaska's spring runs are later.
RIVER_ENTRY = {"winter": date_of(3, 1), "spring": date_of(5, 1), "summer": date_of(7, 1)}
ALASKAN_SPRING_ENTRY = date_of(7, 15)
RUN_TAIL = 90  # days after the mean spawning date in which river catch is still of the same run
SPAWNING_SPREAD = 230  # days. A spawner further from that date is of the next run or the last.
AUTUMN = date_of(8, 1)
# The year begins in January unless that cuts off this share of a stock's river catch from its run,
# and this share of all its fish inland.
OF_CATCH, OF_RUN = 0.05, 0.01


def place_in_year(fish: pd.DataFrame) -> tuple[Calendar, pd.DataFrame, list[Note]]:
    """A calendar that keeps each run whole, and the fish with their `age` and `day` in it."""
    slip = (fish["year"] - fish["run_year"]).where(fish["year"] != BLANK, 0)
    dated = (fish["date"] != BLANK) & (slip.abs() <= 1)
    spawning, lag = _place_in_run(fish, dated)
    calendar, notes = _calendar(fish, spawning, lag)
    start, age = calendar.starts[0], fish["age"]
    day = ((spawning - start) % YEAR + lag).fillna((fish["date"] - start) % YEAR).where(dated)
    known = dated & (fish["year"] != BLANK)
    if start:
        # The model year that holds the run's spawning, or for a fish at sea the day itself.
        year = fish["year"] + (fish["date"] - start - lag.fillna(0)) // YEAR
        counted = (year - fish["brood"]).where(known)
        # Each stock's ages are numbered so that most of its spawners keep RMIS's.
        offset = (age - counted).where(fish["spawner"]).groupby(fish["stock"], observed=True)
        age = (counted + offset.transform("median").fillna(0).round()).fillna(age)
    else:
        # Where the agency gave a run year of its own, that stands.
        age = age - (day // YEAR).where(known & (slip == 0), 0)
        day = day.mask(dated & (slip != 0), np.where(slip > 0, YEAR, -1))
    late, early, moved = day >= YEAR, day < 0, age != fish["age"]
    day = day.clip(0, YEAR - 1)

    # A spawner's fishery is "", so these medians serve catch and escapement alike.
    by_stock = day.groupby([fish["stock"], fish["fishery"]], observed=True)
    own = by_stock.transform("median")
    own = own.where(fish["tags"].notna() | (by_stock.transform("count") >= FEWEST_DATED))
    caught = ~fish["spawner"]
    typical = own.fillna(day.groupby(fish["fishery"], observed=True).transform("median")[caught])
    assumed = {
        "only a month are put on its 15th": dated & fish["month_only"] & ~late & ~early,
        "a date after their run year are put on its last day": late,
        "a date before their run year are put on its first day": early,
        "a run year that would split their run take the age of the rest of it": (
            moved & lag.notna()
        ),
        "no usable month are put on the median date of their fishery, or of their stock's "
        "spawners": ~dated & typical.notna(),
        f"no month, in a fishery with no dates at all, are put on {spell_date(CATCH_DATE)}, so "
        "season what-ifs mean little there": ~dated & typical.isna() & caught,
        f"no month, where few spawners have a date, are put on {spell_date(SPAWNING_DATE)}": (
            ~dated & typical.isna() & ~caught
        ),
    }
    notes += [
        Note("dates", f"Recoveries with {what}: {rows.sum():,}.", float(fish["number"][rows].sum()))
        for what, rows in assumed.items()
        if rows.any()
    ]
    usual = caught.map({True: calendar.day(CATCH_DATE), False: calendar.day(SPAWNING_DATE)})
    day = day.fillna(typical).fillna(usual).astype(np.intp)
    fish = fish.assign(age=age.clip(lower=1).astype(np.intp), day=day)
    year = fish["year"].where(known, fish["run_year"])
    return calendar, fish.assign(period=calendar.period_of_day[day] + 1, year=year), notes


def _place_in_run(fish: pd.DataFrame, dated: pd.Series) -> tuple[pd.Series, pd.Series]:
    """(fish,) its stock's mean spawning date, and if inland its `lag`: its days after that."""
    angle, weight = 2 * np.pi * fish["date"] / YEAR, fish["number"] * (dated & fish["spawner"])
    waves = pd.DataFrame({"y": weight * np.sin(angle), "x": weight * np.cos(angle)})
    y, x = waves.groupby(fish["stock"], observed=True).transform("sum").to_numpy().T
    mean = np.round(np.arctan2(y, x) * YEAR / (2 * np.pi)) % YEAR
    spawning = pd.Series(np.where((x == 0) & (y == 0), SPAWNING_DATE, mean), fish.index)
    # Spring and summer Chinook may be counted at a trap months before they spawn.
    early_run = (fish["species"] == "chinook") & fish["run"].isin(["spring", "summer"])
    tail = np.maximum(RUN_TAIL, (YEAR - 1 - spawning) * (early_run | (spawning >= AUTUMN)))
    lag, apart = tail - (spawning + tail - fish["date"]) % YEAR, fish["date"] - spawning
    nearest = apart - YEAR * np.sign(apart) * (apart.abs() > SPAWNING_SPREAD)
    lag = lag.mask(fish["spawner"] & ~early_run, nearest)
    return spawning, lag.where(dated & (fish["kind"] != OCEAN))


def _calendar(
    fish: pd.DataFrame, spawning: pd.Series, lag: pd.Series
) -> tuple[Calendar, list[Note]]:
    """The standard periods, begun on 1 January unless that cuts a run's river fishing in two."""
    inland = fish[["stock", "spawner", "number"]].assign(spawning=spawning, lag=lag).dropna()
    runs = inland.groupby(["stock", "spawner", "spawning", "lag"], observed=True)["number"].sum()
    days = runs.reset_index()
    starts = np.array(DEFAULT_STARTS)
    day = (days[["spawning"]].to_numpy() - starts) % YEAR + days[["lag"]].to_numpy()
    cut_off = ((day < 0) | (day >= YEAR)) * days[["number"]].to_numpy()  # (row, start)
    caught = ~days["spawner"].to_numpy()
    sums = days.assign(cut=cut_off[:, 0] * caught, catch=days["number"] * caught)
    sums = sums.groupby("stock", observed=True)[["cut", "catch", "number"]].sum()
    tolerated = np.maximum(OF_CATCH * sums["catch"], OF_RUN * sums["number"])
    crossing = sums.index[sums["cut"] > tolerated]
    if not len(crossing):
        return Calendar(), []
    # A spawner on the wrong day matters less than a catch. Among equals, begin as the run ends.
    cost = np.where(caught, 1.0, 0.1) @ cut_off
    end = days["spawning"][days["stock"].isin(crossing)].median() + RUN_TAIL
    distance = np.abs((starts - end + YEAR // 2) % YEAR - YEAR // 2)
    best = int(np.lexsort((distance, cost.round(6)))[0])
    message = (
        f"{listing(crossing, 3)}: the run crosses New Year. To keep it whole, the model's year "
        f"begins on {spell_date(starts[best])}, and all fish turn a year older then."
    )
    if best == 0:
        message = (
            f"{listing(crossing, 3)}: the run crosses New Year, but no other start of the year "
            "suits the other stocks. Import it alone for what-ifs on its winter fishing."
        )
    return Calendar(tuple(np.roll(starts, -best).tolist())), [
        Note("run timing", message, about=about(crossing))
    ]


def with_maturity(
    fish: pd.DataFrame, calendar: Calendar, river_entry: int | None, alaskan: pd.Series
) -> tuple[pd.DataFrame, list[Note]]:
    """Add each fish's day of river `entry` (YEAR for none), its `maturity`, and `grown_until`."""
    date = fish["run"].map(RIVER_ENTRY).astype(float).where(fish["species"] == "chinook")
    date = date.mask(date.notna() & alaskan & (fish["run"] == "spring"), ALASKAN_SPRING_ENTRY)
    if river_entry is not None:
        date[:] = river_entry
    entry = ((date - calendar.starts[0]) % YEAR).fillna(YEAR).astype(np.intp)
    inland = fish["kind"] != OCEAN
    stayed = ~inland & (fish["day"] >= entry)
    notes = []
    for when, own in fish.loc[stayed, ["stock", "number"]].groupby(date):
        message = (
            f"{listing(sorted(own['stock'].unique()), 3)}: maturing fish are taken to have left "
            f"the sea by {spell_date(int(when))}, so later ocean catch is of immature fish."
        )
        advice, whose = (
            by_option(
                "Set the date with {}.", "river_entry", page=f"Set River entry, {IN_SETTINGS}."
            ),
            about(own["stock"]),
        )
        notes.append(
            Note("maturity", message, float(own["number"].sum()), about=whose, advice=advice)
        )
    maturity = pd.Categorical.from_codes(np.where(inland, 2, stayed), ["", "immature", "maturing"])
    grown_until = np.where(inland, np.minimum(fish["day"], entry), fish["day"])
    return fish.assign(entry=entry, maturity=maturity, grown_until=grown_until), notes
