"""fishsim's forward model in ordinary loops, to be read beside model.md and checked by eye.

It imports nothing from fishsim. It takes a calibration's public tables and some rules, and gives
the numbers that `calibration.run` gives, only far more slowly. tests/core/test_plain_model.py holds
the two equal.

    calibration = fishsim.calibrate("data/willapa-coho")
    year = plain_model.run(calibration, [{"gear": "troll", "effort": 0.5, "min_length": 18}])
    print(year.stocks)

Read it from the top: the year, one period, the hazard table, the fish, the regulations, the
exploitation rates and the rivers. Periods count from 1, and days from 0 at the start of the model
year. Section numbers are those of the 1974 report.

It does not search for quotas or goals: give it the closing date or effort that a run found.
"""

# ruff: noqa: B905
from collections import Counter, defaultdict, namedtuple
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby, pairwise, product
from math import exp, expm1, inf, isnan, nan
from statistics import NormalDist
from types import SimpleNamespace

import pandas as pd

SEXES = ["female", "male"]
CAUSES = ["catch", "shaker_deaths", "release_deaths", "dropoff_deaths"]
Group = namedtuple("Group", "stock substock age maturity sex")
# One opening's hazards, by cause, on a range of lengths; and each class's share in that range.
Threat = namedtuple("Threat", "opening shortest longest shares hazards")
Year = namedtuple("Year", "stocks fishing escapement survivors history parts")


# ---- The year (section II.3, the forward sweep) --------------------------------------------------


def run(calibration, rules=(), last_year=None, rivers=None):
    """The steady state under `rules`, or the year that follows `last_year`, an earlier answer.

    That year's look-ahead follows the rules as it would in the last year of a run. `rivers` holds
    a rule file's lists of `population`, `local_fishery` and `river_fishery` tables.
    """
    model = Model(calibration)
    history = last_year.history if last_year else []  # each earlier year's spawners, by stock
    this_years = [rule for rule in rules if not rule.get("next_year")]
    books, survivors = live_one_year(model, this_years, last_year and last_year.survivors, history)
    ahead = look_ahead(model, rules, survivors, history) if last_year else books
    stocks, fishing, escapement = books.tables(model)
    stocks["management_rate"] = [management_rate(model, s, books, ahead) for s in model.stocks]
    if last_year:
        history = [*history, dict(zip(stocks["stock"], stocks["escapement"]))]
    parts = follow_populations(model, defaultdict(list, rivers or {}), books, ahead)
    return Year(stocks, fishing, escapement, survivors, history, parts)


def live_one_year(model, rules, carried_in, history):
    """Take every group through every period. Returns the books and the immature survivors."""
    openings = make_openings(model, rules)
    books, survivors = Books(), {}
    for stock in model.stocks.values():
        for (substock, share), sex in product(model.substocks[stock.stock], SEXES):
            for age in model.ages[stock.stock]:
                if age == stock.recruit_age:
                    fish = recruit(model, stock, sex, share * ricker(model, stock, history))
                else:
                    # In the steady state, last year's survivors are the same as this year's.
                    fish = (carried_in or survivors)[stock.stock, substock, age - 1, sex]
                for maturity, part in mature(model, stock, age, sex, fish).items():
                    group = Group(stock.stock, substock, age, maturity, sex)
                    for period in model.periods_of(group):
                        part = live_one_period(model, group, period, part, openings[period], books)
                    if maturity == "immature":
                        survivors[stock.stock, substock, age, sex] = part
    return books, survivors


def recruit(model, stock, sex, share):
    """A share of the stock's calibrated recruits, by length class. They are normal in z."""
    recruits = model.cohorts[stock.stock, stock.recruit_age, sex].abundance * share
    return [recruits * length_class.share for length_class in LENGTH_CLASSES]


def ricker(model, stock, history):
    """This year's recruits over the calibrated. S spawners would leave S exp(a (1 − S/b))."""
    if isnan(stock.ricker_b) or len(history) < stock.recruit_age:
        return 1
    s = history[-stock.recruit_age][stock.stock]
    unfished = sum(
        model.cohorts[stock.stock, stock.recruit_age, sex].abundance
        * chance_as_age_begins(model, stock.stock, stock.recruit_age, sex)
        for sex in SEXES
    )
    return s * exp(stock.ricker_a * (1 - s / stock.ricker_b)) / unfished


def mature(model, stock, age, sex, fish):
    """As an age begins, a calibrated share of each sex starts to mature."""
    rate = model.cohorts[stock.stock, age, sex].maturation_rate
    return {"immature": [n * (1 - rate) for n in fish], "maturing": [n * rate for n in fish]}


# ---- One period ----------------------------------------------------------------------------------


def live_one_period(model, group, period, fish, openings, books):
    """Natural deaths, then all open fisheries at once, then escapement. Returns the fish left."""
    if not any(fish):
        return fish
    survival = natural_survival(model, group, period)
    books.natural_deaths[group.stock] += sum(fish) * (1 - survival)
    fish = [n * survival for n in fish]

    fish = go_fishing(model, group, period, fish, openings, books)

    share = escapement_share(model, group, period)
    books.escapement[group.stock, group.substock, group.age, group.sex] += sum(fish) * share
    return [n * (1 - share) for n in fish]


def go_fishing(model, group, period, fish, openings, books):
    """Every way of dying in every fishery competes for each length class."""
    stock, threats = model.stocks[group.stock], []
    for opening in openings:
        rule = opening.regulations
        key = group.stock, group.age, group.maturity, rule.source_period, opening.fishery
        if opening.species == stock.species and key in model.base_rates:
            # scale = effort × open days / the period's open days in the base years
            scale = rule.effort * opening.days / rule.source_days
            p = presence(model, group, period, opening.area)
            limits = sorted({0, rule.base_min_length, rule.min_length, rule.max_length, inf})
            for shortest, longest in pairwise(limits):
                row = hazard_table(shortest, stock.marked, rule, model.base_rates[key])
                if p and any(row):
                    size = mean_and_sd(model, group, period)
                    shares = shares_between(shortest, longest, *size)
                    hazards = [p * scale * h for h in row]
                    threats.append(Threat(opening, shortest, longest, shares, hazards))
    if not threats:
        return fish

    left, exposed = [], []
    for c, n in enumerate(fish):
        # Where a limit cuts through a class, that share of the class falls on each side.
        z = sum(threat.shares[c] * sum(threat.hazards) for threat in threats)
        dying = share_dying(z, model.study.catch_equation)
        left.append(n * (1 - dying))
        exposed.append(n * dying / z if z else n)  # so that deaths = h × exposed

    for opening, shortest, longest, shares, hazards in threats:
        entry = books.fishing[group.stock, group.substock, group.age, period, opening.fishery]
        met = sum(share * n for share, n in zip(shares, exposed))
        for cause, h in zip(CAUSES, hazards):
            entry[cause] += h * met
        entry["adult_equivalents"] += sum(hazards) * met * chance_to_spawn(model, group, period)
        if hazards[0]:
            landed = [hazards[0] * n for n in exposed]
            entry.update(weigh_and_price(model, group, opening, landed, shortest, longest, size))
    if not model.study.length_memory:  # the survivors form a fresh bell curve, as in FRAM
        return [sum(left) * length_class.share for length_class in LENGTH_CLASSES]
    return left


def share_dying(z, catch_equation):
    """The catch equation, for a total hazard Z. A hazard h takes the part h / Z of these deaths."""
    if catch_equation == "proportional":
        return min(z, 1)  # deaths = N × h, until no fish are left
    return -expm1(-z)  # deaths = N × (h / Z) × (1 − exp(−Z))


# ---- The hazard table ----------------------------------------------------------------------------


def hazard_table(length, marked, rule, rates):
    """The landed, shaker, release and drop-off hazards of a fish that is in the fishery's area."""
    m, d = rule.release_mortality or 0, rule.dropoff_rate
    m_legal = m if rule.legal_release_mortality is None else rule.legal_release_mortality
    k = chance_kept(rule, marked)

    # The base years' regulations say which contact rate F meets this fish.
    was_legal = length >= rule.base_min_length
    if not was_legal:
        f = rates.sublegal_contact_rate
    elif rule.base_retain == "all" or (rule.base_retain == "marked" and marked):
        f = rates.fishing_rate
    else:
        f = rates.non_retention_rate

    # A capped H kills every fish released, so it does not spread to newly sublegal fish.
    spared = was_legal and rates.shaker_rate_capped and rule.release_mortality is not None

    # Today's regulations say what becomes of it.
    # fmt: off
    def legal(f):     return [k * f,  0,      (1 - k) * m_legal * f,  d * f]
    def released(f):  return [0,      0,      m_legal * f,            d * f]
    def shaken(h):    return [0,      h,      0,                      0]
    # fmt: on
    if length >= rule.max_length:
        rows = [released(f)]
    elif length >= rule.min_length:
        rows = [legal(f)]
    elif rule.form_of_1974 and not spared:
        rows = [shaken(rates.shaker_rate_1974)]
    else:
        rows = [shaken(m * f)]

    rows.append(legal(rates.undersize_rate))  # undersize landings ignore length
    if was_legal:
        rows.append(released(rates.voluntary_release_rate))
    return [sum(column) for column in zip(*rows)]


def chance_kept(rule, marked):
    """k is 1 or 0, or in a mark-selective fishery `1 − marked_released` and `unmarked_kept`."""
    if rule.retain == "marked":
        return 1 - rule.marked_released if marked else rule.unmarked_kept
    return 1 if rule.retain == "all" else 0


# ---- The fish (section II.1, stock data) ---------------------------------------------------------

NORMAL = NormalDist()
LengthClass = namedtuple("LengthClass", "below share mean_z")


def make_length_classes():
    """40 equal bands of z-score from −5 to 5, the outer two holding the tails."""
    classes = []
    for low, high in pairwise([-inf, *(-5 + step / 4 for step in range(1, 40)), inf]):
        share = NORMAL.cdf(high) - NORMAL.cdf(low)
        mean_z = (NORMAL.pdf(low) - NORMAL.pdf(high)) / share
        classes.append(LengthClass(NORMAL.cdf(low), share, mean_z))
    return classes


LENGTH_CLASSES = make_length_classes()


@lru_cache(maxsize=100)
def shares_between(shortest, longest, mean, sd):
    """The share of each length class that is at least `shortest`, and under `longest`."""

    def shorter_than(length):  # the share of an unfished group
        if length == 0 or length <= mean - 5 * sd:
            return 0
        return 1 if length >= mean + 5 * sd else NORMAL.cdf((length - mean) / sd)

    low, high = shorter_than(shortest), shorter_than(longest)
    return [
        max(min(high, below + share) - max(low, below), 0) / share
        for below, share, _ in LENGTH_CLASSES
    ]


@cache
def mean_and_sd(model, group, period):
    """Length at mid-period: from a `lengths` row, or else from growth."""
    if row := model.fullest_row("lengths", group, period=period):
        return row.mean, row.sd
    stock = model.stocks[group.stock]
    if isnan(stock.max_length):
        if any(row.stock in ("", group.stock) for row in model.rows["lengths"]):
            raise ValueError(f"The plain model needs a lengths row for {group}, period {period}.")
        return 1, 0  # no length is known, so no limit can apply
    days = model.days[period]
    gap = gap_left(model, group, until=days.start + len(days) / 2)
    return (
        stock.max_length - gap * (stock.max_length - stock.initial_length),
        stock.final_sd - gap * (stock.final_sd - stock.initial_sd),
    )


@cache
def gap_left(model, group, until):
    """Growth. A month with rate g leaves (1 − g) of the gap to `max_length`, evenly by day."""
    gap = 1
    if group.age > model.stocks[group.stock].recruit_age:
        gap = gap_left(model, group._replace(age=group.age - 1, maturity="immature"), until=365)
    for month, part in model.months(model.days[model.periods_of(group)[0]].start, until):
        gap *= (1 - model.fullest_row("growth", group, month=month).rate) ** part
    return gap


@cache
def natural_survival(model, group, period):
    """An annual rate m leaves (1 − m)^(1/12) alive after each month, evenly by day."""
    survival = 1
    for month, part in model.months(model.days[period].start, model.days[period].stop):
        m = model.fullest_row("mortality", group, month=month).annual_rate
        survival *= (1 - m) ** (part / 12)
    return survival


def presence(model, group, period, area):
    """Migration: the group's share in an area. Shares add up to 1 at sea, and again in rivers."""
    if model.area_kind[area] == "freshwater" and group.maturity == "immature":
        return 0
    shares = Counter()
    rows = model.fullest_rows("migration", group, substock=group.substock)
    for row in rows:
        first = 1 if isnan(row.first_period) else row.first_period
        last = len(model.days) if isnan(row.last_period) else row.last_period
        if within(period, first, last):
            shares[row.area] += row.share
    if not rows:
        shares = model.catch_by_area[group.stock]
    total = sum(n for other, n in shares.items() if model.area_kind[other] == model.area_kind[area])
    return shares[area] / total if total else 0


def escapement_share(model, group, period):
    """A calibrated share of the maturing fish escapes as each period ends."""
    row = model.escapement_shares.get((group.stock, group.age, group.sex, period))
    return row.share if row and group.maturity == "maturing" else 0


def weigh_and_price(model, group, opening, landed, shortest, longest, size):
    """Weight = weight_a × length^weight_b. Each fish earns the price of its band of weight."""
    a, b = model.stocks[group.stock].weight_a, model.stocks[group.stock].weight_b
    if isnan(a):
        return {"weight": nan, "value": nan}
    weights = [a * max(size[0] + c.mean_z * size[1], 0) ** b for c in LENGTH_CLASSES]

    def number_and_weight(shortest, longest):
        fish = [n * share for n, share in zip(landed, shares_between(shortest, longest, *size))]
        return sum(fish), sum(n * weight for n, weight in zip(fish, weights))

    value = 0
    starts = [(band.min_weight / a) ** (1 / b) for band in opening.prices]  # as lengths
    for band, (start, end) in zip(opening.prices, pairwise([*starts, inf])):
        number, weight = number_and_weight(max(start, shortest), min(end, longest))
        weight *= KILOGRAMS[model.study.weight_unit]
        value += band.price * (number if band.per == "fish" else weight / KILOGRAMS[band.per])
    return {"weight": number_and_weight(shortest, longest)[1], "value": value}


KILOGRAMS = {"kg": 1, "lb": 0.45359237}


# ---- Regulations (section II.3, the scale factors) -----------------------------------------------

Opening = namedtuple("Opening", "fishery species area prices regulations days")


@dataclass
class Regulations:
    """What holds for one fishery and species on one day. A rule may change those of RULE_KEYS."""

    is_open: bool
    source_period: int  # the period whose calibrated rates apply
    source_days: int  # how many days that period was open in the base years
    base_min_length: float
    base_retain: str
    form_of_1974: bool
    min_length: float
    retain: str
    release_mortality: float | None
    dropoff_rate: float
    effort: float = 1
    max_length: float = inf
    marked_released: float = 0
    unmarked_kept: float = 0
    legal_release_mortality: float | None = None


SELECTORS = {"fishery", "species", "group", "region", "area", "gear", "sector"}
RULE_KEYS = {"seasons", "effort", "min_length", "max_length", "retain", "marked_released"}
RULE_KEYS |= {"unmarked_kept", "release_mortality", "legal_release_mortality", "dropoff_rate"}


def make_openings(model, rules):
    """For each period, its openings: a fishery, a species, and days that share regulations."""
    openings = defaultdict(list)
    for fishery in model.fisheries:
        days = base_regulations(model, fishery)
        for rule in rules:
            if all(getattr(fishery, key) in listed(rule[key]) for key in SELECTORS & set(rule)):
                apply_rule(model, rule, days)
        for period, its_days in model.days.items():
            for regulations, alike in groupby(days[day] for day in its_days):
                if regulations.is_open:
                    who = fishery.fishery, fishery.species, fishery.area, model.prices(fishery)
                    openings[period].append(Opening(*who, regulations, len(list(alike))))
    return openings


def apply_rule(model, rule, days):
    """Change `days` by one rule: a dict with the keys of a rule file's [[rule]]."""
    if unknown := set(rule) - SELECTORS - RULE_KEYS - {"from", "to", "next_year"}:
        raise ValueError(f"The plain model has no rule key {', '.join(sorted(unknown))}.")
    changes = {key: rule[key] for key in RULE_KEYS & set(rule) - {"seasons", "effort"}}
    if changes.get("max_length") == 0:
        changes["max_length"] = inf
    if "release_mortality" in changes:
        changes.setdefault("legal_release_mortality", None)
    seasons = [model.span(season["opens"], season["closes"]) for season in rule.get("seasons", [])]
    for day in model.span(rule.get("from", 1), rule.get("to", len(model.days))):
        vars(days[day]).update(changes)
        days[day].effort *= rule.get("effort", 1)
        if "seasons" in rule:
            days[day].is_open = any(day in season for season in seasons)


def base_regulations(model, fishery):
    """The regulations of each day in the base years. A closed day holds what it would borrow."""
    season_on = model.season_by_day(fishery)
    open_days = {p: [day for day in days if day in season_on] for p, days in model.days.items()}
    open_periods = [period for period in open_days if open_days[period]]
    if not open_periods:
        return [Regulations(False, 1, 1, 0, "all", False, 0, "all", None, 0) for _ in range(365)]

    regulations = []
    for period, days in model.days.items():
        # A closed period borrows from the nearest open one. `min` takes the earlier on a tie.
        source = min(open_periods, key=lambda other: abs(other - period))
        counted = (fishery.fishery, fishery.species, source) in model.sublegal_releases
        for day in days:
            season = season_on[min(open_days[source], key=lambda other: abs(other - day))]
            limit = first_given(season.min_length, 0)
            mortality = first_given(season.release_mortality, fishery.release_mortality, None)
            fraction = first_given(season.shaker_fraction, fishery.shaker_fraction, None)
            modern = fraction is None or (counted and mortality is not None)
            regulations.append(
                Regulations(
                    is_open=day in season_on,
                    source_period=source,
                    source_days=len(open_days[source]),
                    base_min_length=limit,
                    base_retain=season.retain,
                    form_of_1974=not modern and limit > 0 and season.retain != "none",
                    min_length=limit,
                    retain=season.retain,
                    release_mortality=mortality,
                    dropoff_rate=first_given(season.dropoff_rate, fishery.dropoff_rate, 0),
                )
            )
    return regulations


# ---- Exploitation rates --------------------------------------------------------------------------


def exploitation_rate(deaths, escapement):
    """Fishing deaths / (fishing deaths + escapement)."""
    return deaths / (deaths + escapement) if deaths else 0


@cache
def chance_to_spawn(model, group, period):
    """A death's adult equivalent: the fish's chance to escape, had it met no more fishing."""
    share = escapement_share(model, group, period)
    if period < len(model.days):
        later = natural_survival(model, group, period + 1)
        return share + (1 - share) * later * chance_to_spawn(model, group, period + 1)
    if group.maturity == "maturing" or group.age == model.ages[group.stock][-1]:
        return share
    return chance_as_age_begins(model, group.stock, group.age + 1, group.sex)


def chance_as_age_begins(model, stock, age, sex):
    chance, rate = 0, model.cohorts[stock, age, sex].maturation_rate
    for maturity, part in (("immature", 1 - rate), ("maturing", rate)):
        if part:
            group = Group(stock, "any", age, maturity, sex)
            first = model.periods_of(group)[0]
            survival = natural_survival(model, group, first)
            chance += part * survival * chance_to_spawn(model, group, first)
    return chance


def management_rate(model, stock, books, ahead):
    """The adult-equivalent rate of the accounting year, which may run on into the look-ahead."""
    deaths = marine_deaths(model, stock, books, ahead)
    return exploitation_rate(deaths.total(), adult_escapement(model, stock, books))


def marine_deaths(model, stock, books, ahead):
    """The accounting year's deaths in the study's fisheries, as adult equivalents, by fishery."""
    deaths, first = Counter(), model.first_accounting_period
    for year, periods in ((books, range(first, len(model.days) + 1)), (ahead, range(1, first))):
        for (name, _, _, period, fishery), entry in year.fishing.items():
            if name == stock and period in periods:
                deaths[fishery] += entry["adult_equivalents"]
    return deaths


def adult_escapement(model, stock, books):
    """Escapement without the jacks."""
    youngest = model.study.youngest_spawner_age or 0
    escaped = books.escapement.items()
    return sum(n for (name, _, age, _), n in escaped if name == stock and age >= youngest)


def look_ahead(model, rules, survivors, history):
    """Next year's books: this year's survivors a year older, and as many recruits as this year."""
    if model.first_accounting_period == 1:
        return Books()  # none of it would count
    next_years = [r for r in rules if r.get("next_year") or not ("from" in r or "to" in r)]
    return live_one_year(model, next_years, survivors, history)[0]


# ---- Populations and rivers ----------------------------------------------------------------------


@dataclass
class Part:
    """One population's fish of one stock. Its rate is 1 − escapement / abundance."""

    population: str
    stock: str
    river: str | None
    share: float  # of the stock
    spawning_share: float
    abundance: float
    deaths: Counter  # by fishery, at sea and in the river
    run: float = 0
    escapement: float = 0
    spawners: float = 0

    def left(self):
        return max(self.abundance - self.deaths.total(), 0)


def follow_populations(model, rivers, books, ahead):
    """Split the stocks into parts, and take each part through the sea, its bay and its river."""
    deaths = {stock: marine_deaths(model, stock, books, ahead) for stock in model.stocks}
    parts = []
    for table in rivers["population"]:
        for stock in listed(table["stock"]):
            share = share_of_stock(table, stock, rivers["population"])
            abundance = share * (adult_escapement(model, stock, books) + deaths[stock].total())
            who = table["name"], stock, table.get("river")
            parts.append(Part(*who, share, table.get("spawning_share", 1), abundance, Counter()))

    share_marine_deaths(parts, deaths, rivers["local_fishery"])
    for part in parts:
        part.run = part.left()
    for order in sorted({fishery.get("order", 1) for fishery in rivers["river_fishery"]}):
        fisheries = [each for each in rivers["river_fishery"] if each.get("order", 1) == order]
        fish_the_rivers(model, parts, fisheries)
    for part in parts:
        part.escapement = part.left()
        part.spawners = part.escapement * part.spawning_share
    return parts


def share_of_stock(table, stock, populations):
    """A forecast is only a weight, among the forecasts of that stock's populations."""
    if "share" in table:
        return table["share"]
    forecasts = [other["forecast"] for other in populations if stock in listed(other["stock"])]
    return table["forecast"] / sum(forecasts)


def share_marine_deaths(parts, deaths, local_fisheries):
    """A local fishery's deaths fall on its listed parts, and the others' on all parts by share."""
    pools = []  # each is a fishery, and the parts that share its deaths of their stocks
    for table in local_fisheries:
        named = [part for part in parts if part.population in listed(table["population"])]
        by_stock = [[part for part in named if part.stock == stock] for stock in deaths]
        pools += product(listed(table["fishery"]), [named] if table.get("together") else by_stock)

    local = {(fishery, part.stock) for fishery, pool in pools for part in pool}
    for part in parts:
        for fishery, number in deaths[part.stock].items():
            if (fishery, part.stock) not in local:
                part.deaths[fishery] = part.share * number

    asked = []
    for fishery, pool in pools:
        dead = sum(deaths[stock][fishery] for stock in {part.stock for part in pool})
        entering = sum(part.left() for part in pool)
        asked += [(part, fishery, dead * part.left() / entering) for part in pool if entering]
    kill(parts, asked)


def fish_the_rivers(model, parts, fisheries):
    """The fisheries of one order all meet the same run."""
    asked = []
    for fishery in fisheries:
        rule = SimpleNamespace(**(RIVER_DEFAULTS | fishery))
        met = []  # each part in reach, its chance k of being kept, and its deaths per fish met
        for part in parts:
            reached = part.river in listed(rule.river) or part.population in listed(rule.population)
            if reached and part.left():
                k = chance_kept(rule, model.stocks[part.stock].marked)
                met.append((part, k, k + (1 - k) * rule.release_mortality + rule.dropoff_rate))
        u = share_met(fishery, met)
        asked += [(part, fishery["name"], part.left() * u * dying) for part, _, dying in met]
    kill(parts, asked)


RIVER_DEFAULTS = {"river": [], "population": [], "retain": "all", "marked_released": 0}
RIVER_DEFAULTS |= {"unmarked_kept": 0, "release_mortality": 0, "dropoff_rate": 0}


def share_met(fishery, met):
    """u, the share of its run that a river fishery meets."""
    if "rate" in fishery:
        return fishery["rate"]
    if "encounters" in fishery:
        return fishery["encounters"] / sum(part.left() for part, _, _ in met) if met else 0
    keepable = sum(k * part.left() for part, k, _ in met)
    if not keepable:
        return 0
    # A catch is sought only until the most easily killed of the kept fish are gone.
    return min(fishery["catch"] / keepable, 1 / max(dying for _, k, dying in met if k))


def kill(parts, asked):
    """Enter each (part, fishery, deaths). A part asked for more than it has loses what it has."""
    for part in parts:
        own = [(fishery, number) for other, fishery, number in asked if other is part]
        total, left = sum(number for _, number in own), part.left()
        for fishery, number in own:
            part.deaths[fishery] += number * left / total if total > left else number


# ---- No more biology: keeping the books, and looking things up in the tables ---------------------


class Books:
    """What became of the fish."""

    def __init__(self):
        self.fishing = defaultdict(Counter)  # by stock, substock, age, period and fishery
        self.escapement = Counter()  # by stock, substock, age and sex
        self.natural_deaths = Counter()  # by stock

    def tables(self, model):
        """`stocks`, `fishing` and `escapement`, with the columns of a result's tables."""
        amounts = [*CAUSES, "weight", "value", "adult_equivalents"]
        fishing = pd.DataFrame(
            [(*key, *(entry[name] for name in amounts)) for key, entry in self.fishing.items()],
            columns=["stock", "substock", "age", "period", "fishery", *amounts],
        ).astype(dict.fromkeys(amounts, float))
        escapement = pd.DataFrame(
            [(*key, number) for key, number in self.escapement.items()],
            columns=["stock", "substock", "age", "sex", "escapement"],
        )
        stocks = []
        for stock in model.stocks:
            dead = fishing.loc[fishing["stock"] == stock, amounts].sum(skipna=False)
            spawners = escapement.loc[escapement["stock"] == stock, "escapement"].sum()
            stocks.append(
                {
                    "stock": stock,
                    **dead[["catch", "weight", "value"]],
                    "induced_deaths": dead[CAUSES[1:]].sum(),
                    "natural_deaths": self.natural_deaths[stock],
                    "escapement": spawners,
                    "exploitation_rate": exploitation_rate(dead[CAUSES].sum(), spawners),
                    "adult_equivalent_rate": exploitation_rate(dead["adult_equivalents"], spawners),
                }
            )
        return pd.DataFrame(stocks), fishing, escapement


MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
DATES = [(month, day) for month, n in enumerate(MONTH_DAYS, 1) for day in range(1, n + 1)]
Season = namedtuple(
    "Season",
    "species opens closes retain min_length release_mortality shaker_fraction dropoff_rate",
    defaults=["", "", "", "all", nan, nan, nan, nan],
)


class Model:
    """A calibration's public tables, and those of its study, as dicts and lists."""

    def __init__(self, calibration):
        self.study = study = calibration.study
        self.cohorts = by_key(calibration.cohorts, "stock", "age", "sex")
        self.base_rates = by_key(
            calibration.base_rates, "stock", "age", "maturity", "period", "fishery"
        )
        self.escapement_shares = by_key(
            calibration.escapement_shares, "stock", "age", "sex", "period"
        )
        self.stocks = {row.stock: row for row in rows_of(study.stocks)}
        self.fisheries = rows_of(study.fisheries)
        self.area_kind = {row.area: row.kind for row in rows_of(study.areas)}
        self.ages, self.substocks, self.rows = {}, {}, {}
        for stock in self.stocks:
            self.ages[stock] = sorted({age for name, age, _ in self.cohorts if name == stock})
            named = rows_of(study.substocks[study.substocks["stock"] == stock])
            self.substocks[stock] = [(row.substock, row.share) for row in named] or [("all", 1)]
        for name in ("growth", "lengths", "mortality", "migration", "seasons", "prices"):
            self.rows[name] = rows_of(getattr(study, name))

        starts = study.calendar.starts
        self.dates = DATES[starts[0] :] + DATES[: starts[0]]  # of each day of the model year
        edges = [(start - starts[0]) % 365 for start in starts] + [365]
        self.days = {period: range(*ends) for period, ends in enumerate(pairwise(edges), 1)}
        first_day = self.days_of(study.accounting_year_start or 1)[0]
        self.first_accounting_period = edges.index(first_day) + 1

        self.records = [r for r in rows_of(study.catch) + rows_of(study.releases) if r.number]
        self.sublegal_releases = {
            (record.fishery, self.stocks[record.stock].species, record.period)
            for record in self.records
            if getattr(record, "size", "") == "sublegal"
        }
        self.catch_by_area = {stock: self.count_by_area(stock) for stock in self.stocks}

    def count_by_area(self, name):
        """Catch and releases. Where a selective fishery has none, those of the stand-in count."""
        stock, by_area = self.stocks[name], Counter()
        own, lent = Counter(), Counter()
        for record in self.records:
            own[record.fishery] += record.number * (record.stock == name)
            lent[record.fishery] += record.number * (record.stock == stock.stand_in)
        for fishery in self.fisheries:
            if fishery.species == stock.species:
                number = own[fishery.fishery]
                if lent[fishery.fishery] and not number:
                    selective = any(s.retain != "all" for s in self.season_by_day(fishery).values())
                    number = lent[fishery.fishery] * selective
                by_area[fishery.area] += number
        return by_area

    def periods_of(self, group):
        """A stock's youngest age begins in its `recruit_period`, and the others in the first."""
        stock = self.stocks[group.stock]
        first = stock.recruit_period if group.age == stock.recruit_age else 1
        return range(first, len(self.days) + 1)

    def months(self, start, stop):
        """Each month, with the part of it that lies between two moments of the model year."""
        while start < stop:
            month, day = self.dates[start]
            end = start + MONTH_DAYS[month - 1] - day + 1
            yield month, (min(end, stop) - start) / MONTH_DAYS[month - 1]
            start = end

    def days_of(self, when):
        """The days of a period, or the one day that MM-DD names."""
        if str(when).isdigit():
            return self.days[int(when)]
        return [self.dates.index(tuple(map(int, when.split("-"))))]

    def span(self, opens, closes):
        """The days from one period or date to another, inclusive."""
        first, last = self.days_of(opens)[0], self.days_of(closes)[-1]
        return {day for day in range(365) if within(day, first, last)}

    def season_by_day(self, fishery):
        """The row of `seasons` on each open day. With no dates, first catch to last."""
        fished = [record.period for record in self.records if record.fishery == fishery.fishery]
        rows = [row for row in self.rows["seasons"] if row.fishery == fishery.fishery]
        rows = [row for row in rows if row.species in ("", fishery.species)] or [Season()]
        season_on = {}
        for row in sorted(rows, key=lambda row: row.species):  # one species overrides all
            if fished or (row.opens and row.closes):
                days = self.span(row.opens or min(fished), row.closes or max(fished))
                season_on |= dict.fromkeys(days, row)
        return season_on

    def prices(self, fishery):
        rows = [row for row in self.rows["prices"] if row.fishery == fishery.fishery]
        own = [row for row in rows if row.species == fishery.species]
        return sorted(own or [row for row in rows if not row.species], key=lambda r: r.min_weight)

    def fullest_rows(self, table, group, **keys):
        """The matching rows with the most keys filled. A blank key means "any"."""
        keys |= {"stock": group.stock, "age": group.age, "maturity": group.maturity}
        matches = defaultdict(list)
        for row in (row for row in self.rows[table] if row.stock in ("", group.stock)):
            filled = [key for key in keys if not is_blank(getattr(row, key))]
            if all(getattr(row, key) == keys[key] for key in filled):
                matches[len(filled)].append(row)
        return matches[max(matches, default=0)]

    def fullest_row(self, table, group, **keys):
        return next(iter(self.fullest_rows(table, group, **keys)), None)


def rows_of(table):
    return list(table.itertuples(index=False))


def by_key(table, *keys):
    return {tuple(getattr(row, key) for key in keys): row for row in rows_of(table)}


def listed(names):
    return [names] if isinstance(names, str) else names


def is_blank(value):
    return value == "" or value != value  # only NaN differs from itself


def first_given(*values):
    return next(value for value in values if not is_blank(value))


def within(value, first, last):
    """A span whose end comes before its start wraps round the year."""
    return first <= value <= last if first <= last else value >= first or value <= last
