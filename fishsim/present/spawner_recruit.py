"""The documents of spawner-recruit fits and projections. Their tables fit 80 columns."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from fishsim.formats import FISH, PERCENT, count, number, stated_percent
from fishsim.notes import Note, by_option
from fishsim.present.document import Document, Section, Table, attributes, drawn_by, table_of
from fishsim.recruitment import BroodFit, Projection, RickerFit
from fishsim.recruitment.adults.curves import EQUATIONS
from fishsim.recruitment.adults.fit import model_name
from fishsim.recruitment.outlooks import policy_words

STOCK = {"stock": ("Stock", "")}
MOST_IN_FULL = 3  # stocks; more get a row each
# A figure's name, meaning and format.
FIGURES = {
    "ln_alpha": ("ln α", "Productivity", ".3f"),
    "beta": ("β", "Crowding", ".3g"),
    "sigma": ("σ", "Scatter, in logs", ".3f"),
    "phi": ("φ", "Autocorrelation", "z.2f"),
    "smax": ("Smax (1/β)", "Spawners for most recruits", FISH),
    "seq": ("Seq", "Spawners with no fishing", FISH),
    "smsy": ("Smsy", "Spawners for most yield", FISH),
    "umsy": ("Umsy", "Harvest rate for most yield", PERCENT),
    "sgen": ("Sgen", "Spawners that produce Smsy", FISH),
    "msy": ("MSY", "Maximum sustained yield", FISH),
}


def brood_fit(fit: BroodFit) -> Document:
    model = f"{model_name(fit.curve, fit.autocorrelation)}, {EQUATIONS[fit.curve]}"
    fits = fit.comparison.copy()
    fits["model"] = list(map(model_name, fits["curve"], fits["autocorrelation"]))
    if len(fit.stocks) > MOST_IN_FULL:
        sections = [_many_stocks(fit, model, fits)]
    else:
        sections = [
            Section(
                "{stock}: {broods} broods, {first_year} to {last_year}".format(**row),
                f"{model}, with {stated_percent(fit.level)} intervals",
                _one_stock(row, fits[fits["stock"] == row["stock"]]),
            )
            for row in fit.stocks.dropna(subset="ln_alpha").to_dict("records")
        ]
    if len(fit.covariates):
        effects = {"covariate": ("Covariate", ""), "effect": ("Effect", ".3g")}
        effects |= {"effect_low": ("Low", ".3g"), "effect_high": ("High", ".3g")}
        effects["held_at"] = ("Held at", ".4g")
        sections.append(
            Section(
                "",
                tables=[
                    table_of("Effects of covariates on ln(R/S)", fit.covariates, STOCK | effects)
                ],
            )
        )
    tables = "stocks", "covariates", "comparison", "broods", "profile"
    data = attributes(fit, "curve", "autocorrelation", "level", *tables)
    return Document(
        "",
        sections,
        fit.notes,
        data=data,
        figures=drawn_by("spawner_recruit.brood_fit_figures", fit),
    )


def _one_stock(row: dict[str, Any], fits: pd.DataFrame) -> list[Table]:
    titles = {
        "": "Not corrected for lognormal bias: the median brood",
        "_corrected": "Corrected for lognormal bias: the mean of good and bad broods",
    }
    tables, fish = [], _fish_format(row["seq"])
    for suffix, title in titles.items():
        rows = []
        for figure, (name, meaning, form) in FIGURES.items():
            values = [row.get(f"{figure}{suffix}{end}") for end in ("", "_low", "_high")]
            if pd.notna(values[0]):
                rows.append(
                    [name, meaning, *(number(v, fish if form == FISH else form) for v in values)]
                )
        headers = ["Figure", "Meaning", "Estimate", "Low", "High"]
        tables += [Table(title, headers, rows, text_columns=2)] * bool(rows)
    columns = {"model": ("Curve", ""), "delta_aicc": ("AICc above the best", ".1f")}
    columns |= {"weight": ("Support", ".0%"), "smsy": ("Smsy", fish), "umsy": ("Umsy", PERCENT)}
    caption = "A fit with no Smsy is flat, shows no crowding, or cannot replace itself."
    caption *= bool(fits["smsy"].isna().any())
    return [*tables, table_of("Comparison of fits (not corrected)", fits, columns, caption)]


def _fish_format(size: float) -> str:
    """Tables in thousands or millions of fish need decimals."""
    return "z.3g" if size < 200 else FISH


def _many_stocks(fit: BroodFit, model: str, fits: pd.DataFrame) -> Section:
    stocks, fish = fit.stocks.copy(), _fish_format(fit.stocks["seq"].median())
    best = fits[fits["delta_aicc"] == 0].drop_duplicates("stock").set_index("stock")
    short = best["curve"].map({"ricker": "Ricker"}).fillna("B-H")
    stocks["best"] = stocks["stock"].map(short.mask(best["autocorrelation"], short + "+AR"))
    columns = {"broods": ("Broods", "d"), "ln_alpha": ("ln α", "z.2f"), "sigma": ("σ", ".2f")}
    columns |= {"phi": ("φ", "z.2f")} if fit.autocorrelation else {}
    columns |= {"smax": ("Smax (1/β)", fish)} if fit.curve == "ricker" else {}
    columns |= {"seq": ("Seq", fish), "best": ("Best fit", "s")}
    caption = "B-H is Beverton-Holt, and +AR is with autocorrelation."
    tables = [table_of(model, stocks, STOCK | columns, caption)]
    for suffix, words in (("", "Not corrected"), ("_corrected", "Corrected")) * (
        not fit.used.empty
    ):
        columns = {f"smsy{suffix}": ("Smsy", fish), f"smsy{suffix}_low": ("Low", fish)}
        columns |= {f"smsy{suffix}_high": ("High", fish), f"umsy{suffix}": ("Umsy", PERCENT)}
        columns[f"sgen{suffix}"] = ("Sgen", fish)
        title = f"{words} for lognormal bias, with a {stated_percent(fit.level)} interval for Smsy"
        tables.append(table_of(title, fit.used, STOCK | columns))
    advice = by_option("To see one stock in full, name it with {}.", "stocks", flag="--stock")
    return Section(
        "", tables=tables, items=[Note("stocks", "Each stock has one row.", advice=advice)]
    )


def entered(changes: pd.DataFrame) -> Section:
    columns = {"column": ("Column", ""), "old": ("Was", ",.7g"), "new": ("Is now", ",.10g")}
    return Section("", tables=[table_of("Written into the study", changes, STOCK | columns)])


def smolt_fit(fit: RickerFit) -> Document:
    curve = {"broods": ("Broods", "d"), "a": ("a", ".3f"), "a_se": ("SE of a", ".3f")}
    curve |= {"b": ("b", FISH), "b_se": ("SE of b", FISH), "sigma": ("Sigma (logs)", ".3f")}
    curve |= {} if fit.stocks["used"].all() else {"used": ("Used", "s")}
    tables = [table_of("Ricker curves: smolts = S exp(a (1 - S/b))", fit.stocks, STOCK | curve)]
    if len(fit.covariates):
        effects = {"covariate": ("Covariate", ""), "effect": ("Effect", ".4g")}
        effects |= {"effect_se": ("SE", ".4g"), "held_at": ("Held at", ".4g")}
        tables.append(table_of("Covariates", fit.covariates, STOCK | effects))
    means = {"natural_mortality": ("M", "z.4f"), "mean_run": ("Mean run", FISH)}
    means |= {
        "mean_catch": ("Mean catch", FISH),
        "mean_exploitation_rate": ("Mean exploitation", PERCENT),
    }
    tables.append(table_of("Natural mortality and harvest", fit.stocks, STOCK | means))
    if not fit.used.empty:
        points, region = {}, []
        for point, name in (("most_recruits", "b/a"), ("msy", "MSY")):
            points[f"{point}_escapement"] = (f"{name} spawners", FISH)
            points |= {f"{point}_rate": ("Rate", PERCENT), f"{point}_catch": ("Catch", FISH)}
            rate, catch = fit.region[f"{point}_rate"], fit.region[f"{point}_allowable_catch"]
            region.append([name, number(rate, PERCENT), number(catch, FISH)])
        title = "Reference points: most recruits (b/a) and maximum sustained yield (MSY)"
        tables.append(table_of(title, fit.used, STOCK | points))
        title = f"The region, for a run of {number(fit.region['run_size'], FISH)}"
        tables.append(
            Table(title, ["Managed for", "Run-weighted rate", "Total allowable catch"], region)
        )
    data = attributes(fit, "lag", "life_span", "region", "stocks", "covariates")
    figures = drawn_by("spawner_recruit.fit_figures", fit)
    return Document("", [Section("", tables=tables)], fit.notes, data=data, figures=figures)


def projection(result: Projection) -> Document:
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
    tables = [
        table_of(
            f"{each.description.capitalize()}: {span}",
            summary[summary["scenario"] == each.name],
            STOCK | columns,
        )
        for each in result.scenarios
    ]

    def data() -> dict[str, Any]:
        named = attributes(result, "policy", "seed", "replicates", "summary", "years")()
        return named | {"scenarios": [asdict(each) for each in result.scenarios]}

    figures = drawn_by("spawner_recruit.projection_figures", result)
    return Document("", [Section("", tables=tables)], result.notes, data=data, figures=figures)
