"""`fishsim ricker fit` and `fishsim ricker project`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.app import app
from fishsim.cli.long_view import (
    FISH,
    NUMBER,
    PERCENT,
    cell,
    deliver,
    named_numbers,
    number,
    output_options,
    print_frame,
)
from fishsim.cli.outputs import FILE, together
from fishsim.cli.terminal import print_table
from fishsim.errors import count

if TYPE_CHECKING:
    from fishsim.recruitment import Projection, RickerFit

SCENARIOS = ["current", "more-catch", "more-mortality"]
SCENARIOS += ["environment-0.1", "environment-0.5", "environment-1", "all"]
STOCK = {"stock": ("Stock", "")}


@app.group()
def ricker() -> None:
    """Fit spawner-recruit curves, and project them under a harvest policy."""


fit_options = together(
    click.argument("table", type=FILE, required=False),
    click.option("--lag", default=1, show_default=True, help="Years from spawners to smolts."),
    click.option(
        "--covariate",
        "covariates",
        multiple=True,
        metavar="COLUMN[=VALUE]",
        help="An environmental column to fit, then held at its mean or at VALUE. Repeatable.",
    ),
    click.option(
        "--life-span",
        type=NUMBER,
        default=3.0,
        show_default=True,
        help="Years over which natural mortality is spread.",
    ),
    click.option(
        "--all-years",
        is_flag=True,
        help="Take M and the means from years with no recruits too.",
    ),
)


def _fit(options: dict[str, Any], run_size: float | None = None) -> tuple[RickerFit, list[str]]:
    """The fit and any note on its data. The fit's options are taken out of `options`."""
    from fishsim.files import example_path
    from fishsim.recruitment import fit_ricker

    table: Path | None = options.pop("table")
    result = fit_ricker(
        table or example_path("data", "southeast-alaska-coho", "counts.csv"),
        covariates=named_numbers(options.pop("covariates"), "--covariate"),
        run_size=run_size,
        **{name: options.pop(name) for name in ("lag", "life_span", "all_years")},
    )
    example = "No table was given: these are coho counts of the Alaska Department of Fish and Game."
    return result, [] if table else [example]


@ricker.command()
@fit_options
@click.option("--run-size", type=NUMBER, help="The region's run. [default: the sum of mean runs]")
@output_options
def fit(run_size: float | None, **options: Any) -> None:
    """Fit Ricker curves, and give reference points and the total allowable catch.

    TABLE has the columns stock, year, smolts, catch and escapement. Without it, five Southeast
    Alaska coho rivers are used.
    """
    result, notes = _fit(options, run_size)
    deliver(
        result,
        facts={"lag": result.lag, "life_span": result.life_span, "region": result.region},
        tables=["stocks", "covariates"],
        show=_show_fit,
        notes=[*notes, *result.notes],
        **options,
    )


def _show_fit(result: RickerFit) -> None:
    stocks = result.stocks.copy()
    stocks.loc[~stocks["used"], "stock"] += " (not used)"
    curve = {"broods": ("Broods", "d"), "a": ("a", ".3f"), "a_se": ("SE of a", ".3f")}
    curve |= {"b": ("b", FISH), "b_se": ("SE of b", FISH), "sigma": ("Sigma (logs)", ".3f")}
    print_frame("Ricker curves: smolts = S exp(a (1 - S/b))", stocks, STOCK | curve)
    if len(result.covariates):
        effects = {"covariate": ("Covariate", ""), "effect": ("Effect", ".4g")}
        effects |= {"effect_se": ("SE", ".4g"), "held_at": ("Held at", ".4g")}
        print_frame("Covariates", result.covariates, STOCK | effects)
    means = {"natural_mortality": ("M", "z.4f"), "mean_run": ("Mean run", FISH)}
    means |= {"mean_catch": ("Mean catch", FISH)}
    means |= {"mean_exploitation_rate": ("Mean exploitation", PERCENT)}
    print_frame("Natural mortality and harvest", stocks, STOCK | means)
    if result.used.empty:
        return
    points, region = {}, []
    for point, name in (("most_recruits", "b/a"), ("msy", "MSY")):
        points[f"{point}_escapement"] = (f"{name} spawners", FISH)
        points |= {f"{point}_rate": ("Rate", PERCENT), f"{point}_catch": ("Catch", FISH)}
        rate, catch = result.region[f"{point}_rate"], result.region[f"{point}_allowable_catch"]
        region.append([name, cell(rate, PERCENT), cell(catch, FISH)])
    title = "Reference points: most recruits (b/a) and maximum sustained yield (MSY)"
    print_frame(title, result.used, STOCK | points)
    title = f"The region, for a run of {result.region['run_size']:,.0f}"
    print_table(title, ["Managed for", "Run-weighted rate", "Total allowable catch"], region)


def _level(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(name, multiple=True, metavar="[STOCK=]LEVEL", help=text)


def _change(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(name, type=NUMBER, default=0.0, help=text)


@ricker.command()
@fit_options
@click.option(
    "--policy",
    type=click.Choice(["catch", "rate", "escapement"]),
    default="catch",
    show_default=True,
    help="What is fixed.",
)
@_level("--target", "What it is fixed at. [default: the mean catch or rate, or b/a spawners]")
@_level("--start", "Spawners before year 1; also 'last'. [default: most-recruits]")
@_level("--threshold", "Give the risk of fewer spawners than this. [default: a tenth of b/a]")
@click.option("--years", default=50, show_default=True, help="Years to project.")
@click.option(
    "--scenario",
    "scenarios",
    type=click.Choice(SCENARIOS),
    multiple=True,
    help="One of the paper's: catch +15%, M +25%, or a worse environment. Repeatable.",
)
@_change("--catch-change", "Change the catch: 0.15 is 15% more.")
@_change("--mortality-change", "Change M: 0.25 is 25% more.")
@_change("--environment", "Harm, subtracted from the curve's exponent. Negative is a benefit.")
@_change("--target-bias", "Miss the target by this fraction every year.")
@_change("--target-error", "Miss the target at random, with this coefficient of variation.")
@click.option("--replicates", type=int, help="Random replicates. [default: none; 1,000 with error]")
@click.option("--sigma", type=NUMBER, help="Spread of log smolts. [default: as fitted]")
@click.option("--seed", default=0, show_default=True, help="Seed of the random numbers.")
@output_options
def project(scenarios: Sequence[str], **options: Any) -> None:
    """Project fitted stocks under a fixed catch, harvest rate or escapement.

    TABLE is as for `fit`. A LEVEL is a number, or mean, most-recruits (b/a) or msy. Give one for
    all stocks, or repeat the option as STOCK=LEVEL.
    """
    from dataclasses import asdict

    from fishsim.recruitment import PAPER_SCENARIOS, Outlook, project_ricker

    fitted, notes = _fit(options)
    chosen = [each for each in PAPER_SCENARIOS if {each.name, "all"} & set(scenarios)]
    changes = {key: options.pop(key) for key in ("catch_change", "mortality_change", "environment")}
    if any(changes.values()) or not chosen:
        chosen.append(Outlook("changed" if any(changes.values()) else "current", **changes))
    names = list(fitted.used["stock"])
    levels = {key: _levels(options.pop(key), names) for key in ("target", "start", "threshold")}
    facts = {key: options.pop(key) for key in ("policy", "target_bias", "target_error", "seed")}
    result = project_ricker(
        fitted,
        scenarios=chosen,
        **facts,
        **{key: level for key, level in levels.items() if level is not None},
        **{key: options.pop(key) for key in ("years", "replicates", "sigma")},
    )
    facts |= {"replicates": result.replicates, "scenarios": [asdict(each) for each in chosen]}
    deliver(
        result,
        facts=facts,
        tables=["summary", "years"],
        show=_show_projection,
        notes=[*notes, *result.notes],
        **options,
    )


def _levels(entries: Sequence[str], stocks: Sequence[str]) -> Any:
    """One level for all stocks, a mapping if any is given as STOCK=LEVEL, or None."""
    levels: dict[str, float | str] = {}
    for entry in entries:
        stock, _, text = entry.rpartition("=")
        try:
            levels[stock] = number(text)
        except ValueError:
            levels[stock] = text
    common = levels.pop("", None)
    if not levels:
        return common
    return levels if common is None else dict.fromkeys(stocks, common) | levels


def _show_projection(result: Projection) -> None:
    columns = {"target": ("Target", PERCENT if result.policy == "rate" else FISH)}
    columns |= {"mean_catch": ("Mean catch", FISH), "final_escapement": ("Last spawners", FISH)}
    columns |= {"threshold": ("Threshold", FISH)}
    summary = result.summary.copy()
    if result.replicates:
        columns["final_escapement"] = ("Last spawners (median)", FISH)
        columns["risk_below_threshold"] = ("Risk below it", PERCENT)
        columns["risk_of_collapse"] = ("Risk of collapse", PERCENT)
    else:
        summary["below"] = summary["risk_below_threshold"].map({0.0: "no", 1.0: "yes"})
        columns |= {"below": ("Falls below", "s"), "collapse_year": ("Collapses in year", "d")}
    span = f"fixed {result.policy}, {count(result.years['year'].max(), 'year')}"
    span += f", {count(result.replicates, 'replicate')}" if result.replicates else ""
    for scenario in result.scenarios:
        rows = summary[summary["scenario"] == scenario.name]
        print_frame(f"{scenario.description.capitalize()}: {span}", rows, STOCK | columns)
