"""A scenario's changes in plain words."""

from fishsim.calendar import parse_date, spell_date
from fishsim.formats import listing
from fishsim.model.fleet import LABELS
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.regulations.clauses import AMOUNTS, CHANGES, RETURNS, RIVER_TABLES, Clause
from fishsim.regulations.values import Price

_RETAIN = {"all": "keep all fish", "marked": "keep marked fish only", "none": "keep no fish"}
_RATES = {
    "marked_released": "marked fish released by mistake",
    "unmarked_kept": "unmarked fish kept by mistake",
    "release_mortality": "release mortality",
    "legal_release_mortality": "release mortality of legal fish",
    "dropoff_rate": "drop-off",
}
_FACTORS = {
    "release_mortality_scale": "release mortality",
    "price_scale": "prices",
    "quota_scale": "quotas",
}


def _when(when: str) -> str:
    return f"period {when}" if when.isdigit() else spell_date(parse_date(when))


def _years(years: tuple[int, ...]) -> str:
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"years {years[0]} to {years[-1]}"
    return f"year{'s' * (len(years) > 1)} {listing(years, 12)}"


def _in_years(clause: Clause) -> str:
    leads = {"years": ", ", "except_years": ", except "}
    return "".join(lead + _years(clause[key]) for key, lead in leads.items() if key in clause)


def _fish(clause: Clause) -> str:
    ages = f"age {listing(clause['age'])}" if "age" in clause else ""
    stocks = listing(clause.get("stock", ()))
    return " ".join(
        filter(None, [clause.get("size", "").replace("_", "-"), stocks or "fish", ages])
    )


def describe_scope(clause: Clause) -> str:
    """The fisheries and days that it selects."""
    parts = [
        listing(clause[key], 4)
        if key in ("fishery", "group")
        else f"{key} {listing(clause[key], 4)}"
        for key in (*LABELS, "opening")
        if key in clause
    ]
    days = [f"{key} {_when(clause[key])}" for key in ("from", "to") if key in clause]
    days += ["of the next year" if days else "next year"] * bool(clause.get("next_year"))
    scope = ", ".join([*(parts or ["all fisheries"]), *filter(None, [" ".join(days)])])
    return scope if "fishery" in clause or "group" in clause else scope[0].upper() + scope[1:]


def _price(band: Price, weight_unit: str) -> str:
    above = f" from {band.min_weight:g} {weight_unit}" if band.min_weight else ""
    return f"{band.price:,.2f} a {band.per}{above}"


def _changes(clause: Clause, length_unit: str, weight_unit: str) -> list[str]:
    changes = []
    if "seasons" in clause:
        seasons = [f"{_when(opens)} to {_when(closes)}" for opens, closes in clause["seasons"]]
        changes.append("open " + " and ".join(seasons) if seasons else "closed")
    if "effort" in clause:
        fish = _fish(clause)
        changes.append(
            f"effort × {clause['effort']:.4g}" + (f" on {fish}" if fish != "fish" else "")
        )
    if "absolute_effort" in clause:
        changes.append(f"effort set to × {clause['absolute_effort']:.4g}")
    for key, word in (("min_length", "minimum"), ("max_length", "maximum")):
        if key in clause:
            amount, unit = clause[key]
            limit = f"{word} length {amount:.5g} {unit or length_unit}"
            changes.append(limit if amount else f"no {word} length")
    if "retain" in clause:
        changes.append(_RETAIN[clause["retain"]])
    changes += [
        f"{words} {100 * clause[key]:.4g}%" for key, words in _RATES.items() if key in clause
    ]
    if "price" in clause or "prices" in clause:
        bands = (
            clause["prices"] if "prices" in clause else [Price(0, clause["price"], clause["per"])]
        )
        changes.append(
            "price " + (", ".join(_price(band, weight_unit) for band in bands) or "none")
        )
    if "sublegal_ratio" in clause:
        changes.append(f"target of {clause['sublegal_ratio']:.4g} sublegal fish for each legal one")
    return changes + [
        f"{words} × {clause[key]:.4g}" for key, words in _FACTORS.items() if key in clause
    ]


def _rate(clause: Clause) -> str:
    steps = [
        f"{step}{' above' * (not step.sloped)} {step.above:,.0f} fish"
        for step in clause.get("steps", ())
    ]
    return f"{100 * clause['rate']:.4g}%" + f" ({'; '.join(steps)})" * bool(steps)


def describe(clause: Clause, length_unit: str, weight_unit: str) -> tuple[str, str]:
    """What it applies to, and what it does there."""
    if clause.table in RIVER_TABLES:
        return _of_rivers(clause)
    stocks, number = listing(clause.get("stock", ["All stocks"])), clause.get("number")
    scope = describe_scope(clause)
    if clause.table in ("rule", "opening"):
        extra = [f"extra opening '{clause['name']}'"] if clause.table == "opening" else []
        change = "; ".join(extra + _changes(clause, length_unit, weight_unit))
    elif clause.table == "quota":
        counts = clause.get("counts", "landed").replace("_", " ").replace("landed", "fish landed")
        then = "releasing all fish" if clause.get("then") == "release" else "closing"
        scales = clause.get("mode") == "scale"
        how = "effort scaled to take it" if scales else f"{then} when it is taken"
        change = f"quota of {number:,.0f} {counts}, {how}"
    elif clause.table == "escapement_goal":
        goal = f"{number:,.0f}" if number else "the study's goal"
        change = f"effort scaled for an escapement of {goal} to {stocks}"
    elif clause.table == "exploitation_goal":
        adults = " in adult equivalents" * clause.get("adult_equivalents", False)
        change = f"effort scaled for an exploitation rate{adults} on {stocks} of {_rate(clause)}"
    elif clause.table == "harvest_rate":
        verb = "kill" if clause.get("counts") == "deaths" else "land"
        change = f"effort scaled to {verb} {_rate(clause)} of the terminal run of {stocks}"
    elif clause.table == "forecast_method":
        scope, change = stocks, f"a terminal run is the escapement{_terminal_catch(clause)}"
        if "age_2_ratio" in clause:
            change += f"; age 2 can follow age 3, × {clause['age_2_ratio']:.4g}"
    elif "as_forecast" in clause:
        source = "the first year's forecast" if clause["as_forecast"] else "the base years"
        scope, change = stocks, f"later years recruit as in {source}"
        change += f"; recruitment × {clause['scale']:.4g}" if "scale" in clause else ""
    else:
        scope = stocks + (f", {clause['mark']}" if "mark" in clause else "")
        scope += f", age {listing(clause['age'])}" if "age" in clause else ""
        key = next((key for key in AMOUNTS if key in clause), "")
        what = (key if key in RETURNS else clause.table).replace("_", " ")
        how = "; ".join(f"{n:,.0f}" for n in clause[key]) if key else f"× {clause['scale']:.4g}"
        change = f"{'forecast ' * (clause.table == 'abundance')}{what} {how}"
        change += f": the escapement{_terminal_catch(clause)}" * ("fishery" in clause)
        change += "; age 2 follows age 3" * clause.get("age_2_follows", False)
    if "max_effort" in clause:
        change += f", at most × {clause['max_effort']:g}"
    return scope + _in_years(clause), change


def _terminal_catch(clause: Clause) -> str:
    return f" plus the catch of {describe_scope(clause)}" * ("fishery" in clause)


def river_amount(clause: Clause) -> str:
    """'catch of 1,200', 'harvest rate of 20%'"""
    key = next((key for key in RIVER_AMOUNTS if key in clause), "")
    if key == "rate":
        return f"harvest rate of {100 * clause[key]:.4g}%"
    return f"{key} of {clause[key]:,.0f}" if key else "no amount"


def _of_rivers(clause: Clause) -> tuple[str, str]:
    whose = listing(clause.get("population", ()), 3)
    if clause.table == "local_fishery":
        how = ", together" * clause.get("together", False)
        how += ", not terminal" * (not clause.get("terminal", True))
        return listing(clause["fishery"], 4), f"local to {whose}{how}"
    if clause.table == "population":
        share = f"{100 * clause.get('share', 0):.4g}%"
        size = f"forecast of {clause['forecast']:,.0f}" if "forecast" in clause else share
        change = f"population: {size} of {listing(clause.get('stock', ()), 3)}"
        if "spawning_share" in clause:
            change += f", of which {100 * clause['spawning_share']:.4g}% spawn"
        return clause["name"], change + f", in {clause.get('river')}" * ("river" in clause)
    where = f"on {whose}" if whose else f"in {listing(clause.get('river', ()), 3)}"
    keeping = Clause("rule", "", {key: v for key, v in clause.given.items() if key in CHANGES})
    parts = [f"{river_amount(clause)} {where}", *_changes(keeping, "", "")]
    parts += [f"order {clause['order']}"] if "order" in clause else []
    return clause["name"] + _in_years(clause), "; ".join(parts)
