"""`fishsim run` and `fishsim demo`."""

from pathlib import Path

import click

from fishsim.cli.app import app

DEMO_RULES = ("short-troll", "chinook-only-troll", "quota-and-goal")


@app.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("rules", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="results",
    show_default=True,
    metavar="DIR",
    help="Where to write the results.",
)
@click.option("--events", is_flag=True, help="Also write the event log, events.csv.")
def run(file: Path, rules: tuple[Path, ...], out: Path, events: bool) -> None:
    """Compare regulations with the baseline.

    FILE is a saved calibration. Each of RULES is a rule file, and makes one scenario.
    """
    import fishsim
    from fishsim.cli.inputs import read_scenarios
    from fishsim.cli.summaries import print_result
    from fishsim.files import write_files
    from fishsim.results.result import SAVED, csv_files

    result = fishsim.load(file).run(read_scenarios(rules))
    files = csv_files(result, (*SAVED, "events") if events else SAVED)
    write_files({out / name: content for name, content in files.items()})
    print_result(result)
    click.echo(f"\nWrote the tables in {out}")


@app.command()
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="fishsim-demo",
    show_default=True,
    metavar="DIR",
    help="Where to write it.",
)
def demo(out: Path) -> None:
    """Calibrate the made-up example and compare three sets of regulations."""
    import fishsim
    from fishsim.cli.summaries import print_calibration, print_result
    from fishsim.files import bundled

    calibration = fishsim.calibrate(bundled("data", "willapa-coho"))
    print_calibration(calibration)
    result = calibration.run(
        fishsim.read_rules(bundled("configs", f"{name}.toml")) for name in DEMO_RULES
    )
    print_result(result)
    calibration.save(out / "willapa-coho.fishsim")
    result.save(out / "results")
