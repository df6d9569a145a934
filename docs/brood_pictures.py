"""Redraw the figures of the broods and uncertainty pages: `python -m docs.brood_pictures`."""

import fishsim
from docs.long_view_pictures import save
from fishsim import analysis, example_path


def main() -> None:
    rules = fishsim.read_rules(example_path("configs", "half-troll.toml"))
    tags = example_path("data", "rmis-example")
    study = fishsim.import_rmis(tags / "recoveries.csv", tags / "releases.csv").study
    save("broods", analysis.broods(study, rules), "exploitation", "what-ifs")
    study = fishsim.read_study(example_path("data", "willapa-coho"))
    save(
        "uncertainty",
        analysis.uncertainty(study, rules, replicates=200),
        "escapement",
        "differences",
    )


if __name__ == "__main__":
    main()
