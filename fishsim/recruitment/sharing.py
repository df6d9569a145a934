"""Lloyd's analysis of named fisheries on one stock of concern, as tables."""

from dataclasses import asdict, dataclass

import pandas as pd

from fishsim.formats import listing
from fishsim.notes import Note
from fishsim.recruitment import lloyd
from fishsim.recruitment.inputs import Source, read_fisheries
from fishsim.shown import Shown

POLICIES = ("constant_rate", "constant_catch", "constant_escapement")
NOMINAL_RUN = 100_000.0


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
    """Compare the fisheries of a table with columns fishery, stock_share and allotment.

    `run_size` is the stock's run before the change. It scales the numbers of fish, and no rate.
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
