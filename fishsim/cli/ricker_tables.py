"""Spawner-recruit fits and projections, as tables that fit a terminal of 80 columns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.long_view import FISH, PERCENT, cell, print_frame
from fishsim.cli.terminal import print_heading, print_table, print_text
from fishsim.errors import count

if TYPE_CHECKING:
    import pandas as pd

    from fishsim.recruitment import BroodFit, Projection, RickerFit

STOCK = {"stock": ("Stock", "")}
MOST_IN_FULL = 3  # stocks; more get a row each
# A figure's name, meaning and format. Greek is spelt out too, as some consoles lack it.
FIGURES = {
    "ln_alpha": ("ln α (ln alpha)", "Productivity", ".3f"),
    "beta": ("β (beta)", "Crowding", ".3g"),
    "sigma": ("σ (sigma)", "Scatter, in logs", ".3f"),
    "phi": ("φ (phi)", "Autocorrelation", "z.2f"),
    "smax": ("Smax (1/β)", "Spawners for most recruits", FISH),
    "seq": ("Seq", "Spawners with no fishing", FISH),
    "smsy": ("Smsy", "Spawners for most yield", FISH),
    "umsy": ("Umsy", "Harvest rate for most yield", PERCENT),
    "sgen": ("Sgen", "Spawners that produce Smsy", FISH),
    "msy": ("MSY", "Maximum sustained yield", FISH),
}


def show_brood_fit(fit: BroodFit) -> None:
    from fishsim.recruitment.adults.cautions import model_name
    from fishsim.recruitment.adults.curves import EQUATIONS

    model = f"{model_name(fit.curve, fit.autocorrelation)}, {EQUATIONS[fit.curve]}"
    fits = fit.comparison.copy()
    fits["model"] = list(map(model_name, fits["curve"], fits["autocorrelation"]))
    if len(fit.stocks) > MOST_IN_FULL:
        _show_many(fit, model, fits)
    else:
        for row in fit.stocks.dropna(subset="ln_alpha").to_dict("records"):
            years = f"{row['broods']} broods, {row['first_year']} to {row['last_year']}"
            print_heading(f"{row['stock']}: {years}")
            print_text(f"{model}, with {100 * fit.level:g}% intervals")
            _show_one(row, fits[fits["stock"] == row["stock"]])
    if len(fit.covariates):
        effects = {"covariate": ("Covariate", ""), "effect": ("Effect", ".3g")}
        effects |= {"effect_low": ("Low", ".3g"), "effect_high": ("High", ".3g")}
        effects["held_at"] = ("Held at", ".4g")
        print_frame("Effects of covariates on ln(R/S)", fit.covariates, STOCK | effects)


def _show_one(row: dict[str, Any], fits: pd.DataFrame) -> None:
    titles = {
        "": "Not corrected for lognormal bias: the median brood",
        "_corrected": "Corrected for lognormal bias: the mean of good and bad broods",
    }
    for suffix, title in titles.items():
        rows = []
        for figure, (name, meaning, form) in FIGURES.items():
            values = [row.get(f"{figure}{suffix}{end}") for end in ("", "_low", "_high")]
            if form == FISH:
                form = _fish_format(row["seq"])
            if cell(values[0], form) != "-":
                rows.append([name, meaning, *(cell(value, form) for value in values)])
        if rows:
            print_table(title, ["Figure", "Meaning", "Estimate", "Low", "High"], rows, 2)
    columns = {"model": ("Curve", ""), "delta_aicc": ("AICc above the best", ".1f")}
    columns |= {"weight": ("Support", ".0%"), "smsy": ("Smsy", _fish_format(row["seq"]))}
    columns["umsy"] = ("Umsy", PERCENT)
    print_frame("Comparison of fits (not corrected)", fits, columns)
    if fits["smsy"].isna().any():
        print_text("A fit with no Smsy is flat, shows no crowding, or cannot replace itself.")


def _fish_format(size: float) -> str:
    """Tables in thousands or millions of fish need decimals."""
    return "z.3g" if size < 200 else FISH


def _show_many(fit: BroodFit, model: str, fits: pd.DataFrame) -> None:
    stocks, fish = fit.stocks.copy(), _fish_format(fit.stocks["seq"].median())
    best = fits[fits["delta_aicc"] == 0].drop_duplicates("stock").set_index("stock")
    short = best["curve"].map({"ricker": "Ricker"}).fillna("B-H")
    stocks["best"] = stocks["stock"].map(short.mask(best["autocorrelation"], short + "+AR"))
    columns = {"broods": ("Broods", "d"), "ln_alpha": ("ln α", "z.2f"), "sigma": ("σ", ".2f")}
    columns |= {"phi": ("φ", "z.2f")} if fit.autocorrelation else {}
    columns |= {"smax": ("Smax (1/β)", fish)} if fit.curve == "ricker" else {}
    columns |= {"seq": ("Seq", fish), "best": ("Best fit", "s")}
    print_frame(model, stocks, STOCK | columns)
    print_text("B-H is Beverton-Holt, and +AR is with autocorrelation.")
    if fit.used.empty:
        return
    for suffix, words in (("", "Not corrected"), ("_corrected", "Corrected")):
        columns = {f"smsy{suffix}": ("Smsy", fish), f"smsy{suffix}_low": ("Low", fish)}
        columns |= {f"smsy{suffix}_high": ("High", fish), f"umsy{suffix}": ("Umsy", PERCENT)}
        columns[f"sgen{suffix}"] = ("Sgen", fish)
        title = f"{words} for lognormal bias, with a {100 * fit.level:g}% interval for Smsy"
        print_frame(title, fit.used, STOCK | columns)
    click.echo()
    print_text("--stock NAME shows one stock in full. --out DIR saves every figure for all.")


def show_changes(changes: pd.DataFrame) -> None:
    columns = {"column": ("Column", ""), "old": ("Was", ",.7g"), "new": ("Is now", ",.10g")}
    print_frame("Written into the study", changes, STOCK | columns)


def show_smolt_fit(result: RickerFit) -> None:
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


def show_projection(result: Projection) -> None:
    from fishsim.recruitment.scenarios import policy_words

    scaled = result.summary["risk_of_collapse"].isna().all()  # counts in thousands or millions
    fish = _fish_format(result.summary["start"].max()) if scaled else FISH
    target = {"target": ("Target", PERCENT if result.policy == "rate" else fish)}
    columns = {} if result.policy == "steps" else target
    columns |= {"mean_catch": ("Mean catch", fish), "final_escapement": ("Last spawners", fish)}
    columns |= {"threshold": ("Threshold", fish)}
    summary = result.summary.copy()
    if result.replicates:
        columns["final_escapement"] = ("Last spawners (median)", fish)
        columns["risk_below_threshold"] = ("Risk below it", PERCENT)
        columns["risk_of_collapse"] = ("Risk of collapse", PERCENT)
    else:
        summary["below"] = summary["risk_below_threshold"].map({0.0: "no", 1.0: "yes"})
        columns |= {"below": ("Falls below", "s"), "collapse_year": ("Collapses in year", "d")}
    span = f"{policy_words(result.policy)}, {count(result.years['year'].max(), 'year')}"
    span += f", {count(result.replicates, 'replicate')}" if result.replicates else ""
    for scenario in result.scenarios:
        rows = summary[summary["scenario"] == scenario.name]
        print_frame(f"{scenario.description.capitalize()}: {span}", rows, STOCK | columns)
