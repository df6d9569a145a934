"""Fitting a table of either kind: adult spawners and recruits, or the 2005 paper's smolts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.notes import Note, Problem, warning
from fishsim.recruitment.adults.curves import RICKER
from fishsim.recruitment.adults.fit import BroodFit, fit_broods
from fishsim.recruitment.adults.table import BroodTable, brood_headers, read_broods
from fishsim.recruitment.inputs import Source, find_name
from fishsim.recruitment.ranges import checked_ages
from fishsim.recruitment.ricker import LIFE_SPAN
from fishsim.recruitment.smolt_fit import RickerFit, fit_smolts

LEVEL = 0.9


def fit_ricker(
    counts: Source,
    *,
    lag: int | None = None,
    covariates: Sequence[str] | Mapping[str, float | None] = (),
    life_span: float = LIFE_SPAN,
    all_years: bool = False,
    run_size: float | None = None,
    curve: str = RICKER,
    autocorrelation: bool = False,
    level: float = LEVEL,
    columns: Mapping[str, str] | None = None,
    stocks: str | Sequence[str] = (),
    brood_years: tuple[int, int] | None = None,
) -> RickerFit | BroodFit:
    """Fit a spawner-recruit curve to every stock in `counts`, a path or DataFrame of fish by year.

    A brood table, with a year, spawners and recruits, gives a `BroodFit`:

    - `curve`: "ricker" or "beverton-holt". `autocorrelation` lets good and bad broods come in runs.
    - `level`: the coverage of the intervals, as a fraction. By default 0.9.
    - `columns`: any unusual headers, as in {"spawners": "weir count"}.
    - `stocks`, `brood_years` (first, last): fit only these. If the table has no stock column,
      `stocks` names its one stock.

    A table with columns stock, year, smolts, catch and escapement gives a `RickerFit`:

    - `lag`: the years from spawners to their smolts, by default 1. (With a brood table, it is the
      age at which recruits return in projections.)
    - `life_span`: the years over which natural mortality acts, by default 3.
    - `all_years`: take mortality and the means from all years, not only from those in the fit.
    - `run_size`: the regional run, in fish, for the allowable catch. By default, the sum of the
      mean runs.

    In both, `covariates` names more columns, read in the spawners' year. Each is then held at its
    mean, or at the value to which it is mapped.
    """
    if isinstance(covariates, str):
        covariates = [covariates]
    held = dict(covariates) if isinstance(covariates, Mapping) else dict.fromkeys(covariates)
    headers = brood_headers(counts, columns or {}, list(held))
    if headers is None:
        fit = fit_smolts(counts, held, 1 if lag is None else lag, life_span, all_years, run_size)
        given = {"curve": curve != RICKER, "autocorrelation": autocorrelation}
        given |= {"level": level != LEVEL, "stock": bool(stocks), "brood-years": bool(brood_years)}
        refuse_options(given, "smolts, catch and escapement", "adult spawners and recruits")
        return fit

    given = {"life-span": life_span != LIFE_SPAN, "all-years": all_years}
    given["run-size"] = run_size is not None
    refuse_options(given, "adult spawners and recruits", "smolts, catch and escapement")
    table = read_broods(counts, headers, list(held))
    if stocks:
        names = [stocks] if isinstance(stocks, str) else list(stocks)
        table = _of_stocks(table, names, named="stock" in headers.taken)
    if lag is not None:
        ages = dict.fromkeys(table.broods["stock"], checked_ages(lag))
        message = f"The lag moves no rows. In projections, all recruits return at age {lag}."
        table = replace(table, ages=ages, notes=[*table.notes, Note("assumed", message)])
    if brood_years:
        outside = ~table.broods["year"].between(*brood_years)
        table.broods.loc[outside, "reason"] = "outside the years asked for"
    if re.search("female|efs", headers.taken["spawners"], re.IGNORECASE):
        message = (
            "The spawners seem to be females only, and the recruits both sexes. If so Seq, Smsy, "
            "Umsy and Sgen are wrong, since they compare the two. Fit total spawners."
        )
        table.notes.append(warning("fit", message))
    return fit_broods(table, held, curve, bool(autocorrelation), level)


def refuse_options(given: Mapping[str, bool], held: str, needed: str) -> None:
    if wrong := [f"--{name}" for name, is_given in given.items() if is_given]:
        message = f"This table holds {held}. {listing(wrong)} goes with a table of {needed}."
        raise InputError(Problem(message, "Leave it out."))


def _of_stocks(table: BroodTable, names: Sequence[str], *, named: bool) -> BroodTable:
    """Only these stocks. A table's only stock takes the name given, if it has none of its own."""
    broods, known = table.broods, table.broods["stock"].unique()
    if not named and len(known) == len(names) == 1:
        ages = dict.fromkeys(names, table.ages[known[0]]) if table.ages else {}
        return replace(table, broods=broods.assign(stock=names[0]), ages=ages)
    chosen = [find_name(name, known, "stock") for name in names]
    return replace(table, broods=broods[broods["stock"].isin(chosen)].reset_index(drop=True))
