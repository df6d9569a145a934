"""`fishsim ricker project`."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from fishsim.cli.commands.ricker import fit_options, fitted, ricker
from fishsim.cli.long_view import NUMBER, deliver, large_rises, number, output_options
from fishsim.cli.ricker_tables import show_projection

SCENARIOS = ["current", "more-catch", "more-mortality"]
SCENARIOS += ["environment-0.1", "environment-0.5", "environment-1", "all"]
RISES = ("catch_change", "mortality_change", "target_bias")


def _level(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(name, multiple=True, metavar="[STOCK=]LEVEL", help=text)


def _change(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(name, type=NUMBER, default=0.0, help=text)


@ricker.command()
@fit_options
@click.option(
    "--policy",
    type=click.Choice(["catch", "rate", "escapement"]),
    help="What is fixed. [default: catch; for a brood table with no target, rate]",
)
@_level("--target", "What it is fixed at. [default: msy; for smolts, mean or most-recruits]")
@click.option(
    "--step",
    "steps",
    multiple=True,
    metavar="RUN=RATE",
    help="In place of a policy: fish at RATE when the run is RUN or more. Repeatable.",
)
@_level("--start", "Spawners before year 1. [default: last; for smolts, most-recruits]")
@_level("--threshold", "The risk is of fewer spawners. [default: sgen; for smolts, b/a / 10]")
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
@click.option(
    "--parameter-uncertainty",
    is_flag=True,
    help="Give each replicate one of the curves that a brood table allows.",
)
@click.option(
    "--ages",
    metavar="AGE[=SHARE],...",
    help="When a brood table's recruits return: 4, or 4=0.6,5=0.4. [default: its own ages, or 4]",
)
@click.option("--sigma", type=NUMBER, help="Spread of log recruits. [default: as fitted]")
@click.option("--seed", default=0, show_default=True, help="Seed of the random numbers.")
@output_options
def project(scenarios: Sequence[str], **options: Any) -> None:
    """Project fitted stocks under a fixed catch, harvest rate or escapement, or a stepped rate.

    TABLE is as for `fit`. A LEVEL is a number, or mean, most-recruits or msy. A brood table adds
    msy-corrected and sgen, and --start takes last. Give one LEVEL for all stocks, or repeat the
    option as STOCK=LEVEL.
    """
    from dataclasses import asdict

    from fishsim.recruitment import PAPER_SCENARIOS, BroodFit, Outlook, project_ricker

    fit, notes = fitted(options)
    chosen = [each for each in PAPER_SCENARIOS if {each.name, "all"} & set(scenarios)]
    if isinstance(fit, BroodFit) and "all" in scenarios:  # its curve has no M
        chosen = [each for each in chosen if not each.mortality_change]
    rises = {f"--{key}".replace("_", "-"): options[key] for key in RISES}
    changes = {key: options.pop(key) for key in ("catch_change", "mortality_change", "environment")}
    if any(changes.values()) or not chosen:
        chosen.append(Outlook("changed" if any(changes.values()) else "current", **changes))
    levels = {
        key: _levels(options.pop(key), list(fit.used["stock"]), f"--{key}", options["policy"])
        for key in ("target", "start", "threshold")
    }
    steps = _pairs(options.pop("steps"), "--step", "5000=0.3")
    facts = {key: options.pop(key) for key in ("policy", "target_bias", "target_error", "seed")}
    result = project_ricker(
        fit,
        scenarios=chosen,
        steps=steps,
        ages=_ages(options.pop("ages")),
        **facts,
        **{key: level for key, level in levels.items() if level is not None},
        **{
            key: options.pop(key)
            for key in ("years", "replicates", "sigma", "parameter_uncertainty")
        },
    )
    facts |= {"replicates": result.replicates, "scenarios": [asdict(each) for each in chosen]}
    facts["policy"] = result.policy
    if steps:
        facts["steps"] = [{"run": run, "rate": rate} for run, rate in steps.items()]
    deliver(
        result,
        facts=facts,
        tables=["summary", "years"],
        show=show_projection,
        notes=[*large_rises(rises), *notes, *result.notes],
        **options,
    )


def _levels(entries: Sequence[str], stocks: Sequence[str], flag: str, policy: str | None) -> Any:
    """One level for all stocks, a mapping if any is given as STOCK=LEVEL, or None."""
    levels: dict[str, float | str] = {}
    for entry in entries:
        stock, _, text = entry.rpartition("=")
        if text.strip().endswith("%") and (flag, policy) != ("--target", "rate"):
            message = f"'{text}' is a percentage. Give a number of fish"
            message += ", or add --policy rate." if flag == "--target" else "."
            raise click.BadParameter(message, param_hint=flag)
        try:
            levels[stock] = number(text)
        except ValueError:
            levels[stock] = text
    common = levels.pop("", None)
    if not levels:
        return common
    return levels if common is None else dict.fromkeys(stocks, common) | levels


def _pairs(entries: Sequence[str], flag: str, example: str) -> dict[Any, float]:
    """The entries of an option that takes KEY=FRACTION. Keys that are numbers are put in order."""
    pairs: dict[Any, float] = {}
    for entry in entries:
        key, sign, text = entry.partition("=")
        try:
            read = key.strip() if key.strip()[:1].isalpha() else number(key, percent=False)
            if not sign or read in pairs:
                raise ValueError(entry)
            pairs[read] = number(text)
        except ValueError:
            message = f"'{entry}' is repeated, or is not written like {example}."
            raise click.BadParameter(message, param_hint=flag) from None
    return pairs if any(isinstance(key, str) for key in pairs) else dict(sorted(pairs.items()))


def _ages(text: str | None) -> dict[Any, float] | None:
    if text is None:
        return None
    shares = _pairs((text if "=" in text else f"{text}=1").split(","), "--ages", "4=0.6,5=0.4")
    return {
        int(age) if isinstance(age, float) and age.is_integer() else age: shares[age]
        for age in shares
    }
