"""Named stocks in one fishery (Hilborn), and named fisheries on one stock (Lloyd), as tables."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.notes import Note
from fishsim.recruitment import hilborn, lloyd
from fishsim.recruitment.inputs import Source, find_name, read_fisheries, read_stocks
from fishsim.recruitment.ranges import checked, checked_size
from fishsim.recruitment.ricker import msy_rate
from fishsim.shown import Shown

POLICIES = ("constant_rate", "constant_catch", "constant_escapement")
NOMINAL_RUN = 100_000.0


@dataclass(frozen=True, repr=False, eq=False)
class MixedStock(Shown):
    """Stocks at equilibrium under one harvest rate. Rates are fractions."""

    best_rate: float
    best_yield: float
    stocks: pd.DataFrame  # each stock at the best rate, and as it would be managed alone
    peaks: pd.DataFrame  # harvest_rate, total_yield, stocks_surviving, best
    equilibria: pd.DataFrame  # harvest_rate, stock, spawners, catch: at the rates asked for
    old: str
    new: str | None
    floor: dict[str, float] | None  # what keeps the old stock above a floor, if one was given
    compete: bool
    notes: tuple[Note, ...]


def analyse_mixed_stock(
    stocks: Source,
    *,
    rates: float | Sequence[float] = (),
    floor: float | None = None,
    old: str | None = None,
    new: str | None = None,
    compete: bool = False,
) -> MixedStock:
    """Find the harvest rate of best total yield from several stocks. Returns a MixedStock.

    - `stocks`: a path or DataFrame with columns stock, a, and seq, beta or smax. Smax is Hilborn's:
      the unfished spawners Seq, which is a / beta.
    - `rates`: more harvest rates, as fractions, at which to give the equilibria.
    - `floor`: a number of spawners. Also find the largest Smax of the stock named `new` (by default
      the last) that leaves this many of the stock named `old` (by default the first).
    - `compete`: take the paper's worst case, in which the young of all stocks crowd each other.
    """
    table, notes = read_stocks(stocks)
    names = table["stock"].to_numpy()
    a, smax = table["a"].to_numpy(), checked_size("Smax", table["smax"])
    old, new = _roles(list(names), old, new)

    best = float(hilborn.best_rate(a, smax, compete=compete))
    alone = msy_rate(a)
    table = table[["stock", "a", "smax"]].assign(
        spawners=hilborn.equilibrium_spawners(a, smax, best, compete=compete),
        catch=hilborn.equilibrium_catch(a, smax, best, compete=compete),
        survives=lambda rows: rows["spawners"] > 0,
        extinction_rate=hilborn.extinction_rate(a),
        msy_rate_alone=alone,
        msy_catch_alone=smax / a * alone**2 / (1 - alone),
        seq=smax,
        beta=a / smax,
    )
    tops = hilborn.peak_rates(a, smax, compete=compete)
    at_tops = hilborn.equilibrium_catch(a, smax, tops, compete=compete)  # (peaks, stocks)
    peaks = {
        "harvest_rate": tops,
        "total_yield": at_tops.sum(axis=-1),
        "stocks_surviving": (at_tops > 0).sum(axis=-1),
        "best": tops == best,
    }
    asked = checked("The harvest rate", rates, at_least=0, at_most=1).ravel()
    equilibria = {
        "harvest_rate": np.repeat(asked, len(names)),
        "stock": np.tile(names, len(asked)),
        "spawners": hilborn.equilibrium_spawners(a, smax, asked, compete=compete).ravel(),
        "catch": hilborn.equilibrium_catch(a, smax, asked, compete=compete).ravel(),
    }
    return MixedStock(
        best_rate=best,
        best_yield=float(table["catch"].sum()),
        stocks=table,
        peaks=pd.DataFrame(peaks),
        equilibria=pd.DataFrame(equilibria),
        old=old,
        new=new,
        floor=None if floor is None else _floor(table, old, new, floor, compete),
        compete=compete,
        notes=(*notes, *_notes(table, best, compete)),
    )


def existing_stocks(stocks: pd.DataFrame, old: str, new: str | None) -> pd.DataFrame:
    """Every stock but the new one, with the old one first."""
    names = stocks["stock"]
    return pd.concat([stocks[names == old], stocks[(names != old) & (names != new)]])


def _roles(names: list[str], old: str | None, new: str | None) -> tuple[str, str | None]:
    new = None if new is None else find_name(new, names, "stock")
    others = [name for name in names if name != new] or names
    old = others[0] if old is None else find_name(old, names, "stock")
    if old == new:
        raise InputError(f"'{old}' cannot be both the old stock and the new one.")
    return old, new or next((name for name in reversed(names) if name != old), None)


def _floor(
    stocks: pd.DataFrame, old: str, new: str | None, floor: float, compete: bool
) -> dict[str, float]:
    if new is None:
        raise InputError(f"A floor for '{old}' needs a second stock, the new one.")
    existing = existing_stocks(stocks, old, new)
    a, smax = existing["a"].to_numpy(), existing["smax"].to_numpy()
    new_a = stocks.loc[stocks["stock"] == new, "a"].iloc[0]
    largest = float(hilborn.largest_new_stock(a, smax, new_a, floor, compete=compete))
    answer = {"spawners": float(floor), "largest_new_smax": largest}
    answer |= dict.fromkeys(["rate_at_largest", "yield_at_largest"], np.nan)
    if np.isfinite(largest):
        both = hilborn.with_new_stock(a, smax, new_a, largest)
        rate = hilborn.best_rate(*both, compete=compete)
        answer["rate_at_largest"] = float(rate)
        answer["yield_at_largest"] = hilborn.equilibrium_catch(*both, rate, compete=compete).sum()

    # The other way to keep the floor: leave the stocks as they are, and hold the rate down.
    a, smax = stocks["a"].to_numpy(), stocks["smax"].to_numpy()
    place = list(stocks["stock"]).index(old)
    highest = np.nan if compete else float(hilborn.floor_rate(a[place], smax[place], floor))
    answer |= {"highest_rate": highest, "yield_at_highest_rate": np.nan}
    if np.isfinite(highest):
        answer["yield_at_highest_rate"] = hilborn.equilibrium_catch(a, smax, highest).sum()
    return answer


def _notes(stocks: pd.DataFrame, best: float, compete: bool) -> list[Note]:
    lines = []
    if compete:
        lines.append(
            "The young of all stocks compete equally, so the stock that would be largest alone "
            "drives out the rest. The rate at which each dies out is for fishing alone."
        )
    lost = stocks["stock"][~stocks["survives"]]
    if len(lost):
        lines.append(f"Lost at the rate of best yield: {listing(lost)}.")
    cycling = stocks["stock"][stocks["survives"] & (stocks["a"] + np.log1p(-best) > 2)]
    if len(cycling):
        lines.append(f"Cycling about the equilibrium, as a + ln(1 - c) > 2: {listing(cycling)}.")
    return [Note("mixed stock", line) for line in lines]


@dataclass(frozen=True, repr=False, eq=False)
class Sharing(Shown):
    """What a change in one stock's run means for each fishery. Rates and changes are fractions."""

    fisheries: pd.DataFrame  # one row a fishery: its inputs, equations 16 to 19, and those in fish
    policies: pd.DataFrame  # one row a fishery and policy: the worksheet and the changes
    change: float
    return_per_spawner: float
    stock: dict[str, float]  # its runs, goal, surpluses and shortfall, in fish
    notes: tuple[Note, ...]


def analyse_sharing(
    fisheries: Source, *, change: float, return_per_spawner: float, run_size: float | None = None
) -> Sharing:
    """Compare what fisheries give up when a stock's run changes (Lloyd 1996). Returns Sharing.

    - `fisheries`: a path or DataFrame with columns fishery, stock_share and allotment (fractions).
    - `change`: the change in the run, as a fraction: -0.2 for a fall of 20%.
    - `return_per_spawner`: the run before the change, over the escapement goal.
    - `run_size`: that run in fish, by default 100,000. It scales the numbers of fish, and no rate.
    """
    table, notes = read_fisheries(fisheries)
    share, allotment = table["stock_share"].to_numpy(), table["allotment"].to_numpy()
    inputs = (share, change, return_per_spawner, allotment)
    sheet = lloyd.worksheet(*inputs, NOMINAL_RUN if run_size is None else run_size)
    responses = (
        lloyd.constant_rate(share, change),
        lloyd.constant_catch(share, change, harvest_rate=sheet.first_year.harvest_rate),
        lloyd.constant_escapement(share, change, return_per_spawner),
    )
    changes: dict[str, dict] = {"first_year": {}}
    changes |= dict(zip(POLICIES, map(asdict, responses), strict=True))
    policies = pd.concat(
        table[["fishery"]].assign(policy=policy, **asdict(getattr(sheet, policy)), **its_changes)
        for policy, its_changes in changes.items()
    )
    goal, later = float(sheet.escapement_goal[0]), sheet.constant_catch
    stock = {
        "run_size": float(sheet.first_year.run[0]),
        "escapement_goal": goal,
        "surplus": float(sheet.first_year.surplus[0]),
        "changed_run_size": float(later.run[0]),
        "changed_surplus": float(later.surplus[0]),
        "shortfall": max(goal - float(later.run[0]), 0.0),
    }

    lines = []
    if run_size is None:
        lines.append(
            f"No run size was given, so numbers of fish are for a run of {NOMINAL_RUN:,.0f}."
        )
    if stock["changed_surplus"] == 0:
        lines.append(
            "The decline leaves no surplus. Constant escapement closes every fishery, and the "
            f"run is then {stock['shortfall'] / goal:.1%} short of the goal."
        )
    emptied = table["fishery"][responses[1].total_catch_change < 0]
    if len(emptied):
        lines.append(
            f"A constant catch needs more than the whole run, and stops there: {listing(emptied)}."
        )
    elif later.harvest_rate.sum() > 1:
        lines.append("Together the constant catches need more than the whole run.")
    if change > 0:
        lines.append("The run rises, so negative spawners and catch are catch that could be added.")
    return Sharing(
        fisheries=table[["fishery", "stock_share", "allotment"]].assign(
            **asdict(lloyd.burden(*inputs)),
            catch_forgone=sheet.catch_forgone,
            spawners_gained=sheet.spawners_gained,
        ),
        policies=policies.sort_index(kind="stable").reset_index(drop=True),
        change=change,
        return_per_spawner=return_per_spawner,
        stock=stock,
        notes=(*notes, *(Note("sharing", line) for line in lines)),
    )
