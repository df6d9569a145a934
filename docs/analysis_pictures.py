"""Redraw the figures of the analysis page. Run as `python -m docs.analysis_pictures`."""

import fishsim
from docs.long_view_pictures import save
from fishsim.analysis import concern, impacts, optimize, sweep

PLANS = fishsim.example_path("configs", "analysis")
CLOSES = {"from": "09-10", "to": "10-22", "step": 14}
TROLL_AND_NET = {
    "name": "Troll and net",
    "rule": [
        {"gear": "troll", "effort": {"from": 0.2, "to": 1, "step": 0.2}},
        {"fishery": "Willapa Bay gill net", "seasons": [{"opens": "08-21", "closes": CLOSES}]},
    ],
}


def main() -> None:
    calibration = fishsim.calibrate(fishsim.example_path("data", "willapa-coho"))
    season, objectives = fishsim.read_rules(PLANS / "season.toml"), PLANS / "ceiling.toml"
    save("impacts", impacts(calibration, season, by="group", objectives=objectives), "objectives")
    save("ranking", concern(calibration, "Willapa wild"), "concern")
    save("sweep", sweep(calibration, TROLL_AND_NET), "value-trade-offs", "map")
    save("search", optimize(calibration, PLANS / "quotas.toml", objectives=objectives), "levers")


if __name__ == "__main__":
    main()
