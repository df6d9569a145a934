"""Made-up studies of any size and any names, and a reader for the tables of a page."""

import re
from html.parser import HTMLParser

import fishsim

HOSTILE = ["<script>alert(1)</script>", "=1+1", r"$x^2$ $\frac$", '"><img src=x onerror=alert(1)>']


def study(stocks, fisheries, *, goals=None, lengths=False, name="Made up", **changes):
    """Coho that live one year with no natural deaths, so every outcome can be worked by hand.

    Each stock has 400 spawners, and gives 600 fish in equal parts to at most four fisheries.
    """
    takers = min(len(fisheries), 4)
    size = (
        {"initial_length": 20, "max_length": 30, "initial_sd": 2, "final_sd": 2} if lengths else {}
    )
    tables = {
        "areas": [{"area": fishery, "kind": "ocean"} for fishery in fisheries],
        "fisheries": [
            {"fishery": fishery, "area": fishery, "species": "coho", "release_mortality": 0.1}
            for fishery in fisheries
        ],
        "stocks": [
            {"stock": stock, "species": "coho", "recruit_age": 3, **size}
            | {"escapement_goal": (goals or {}).get(stock)}
            for stock in stocks
        ],
        "mortality": [{"annual_rate": 0}],
        "catch": [
            {"stock": stock, "age": 3, "period": 2, "number": 600 / takers}
            | {"fishery": fisheries[(3 * place + taker) % len(fisheries)]}
            for place, stock in enumerate(stocks)
            for taker in range(takers)
        ],
        "escapement": [{"stock": stock, "age": 3, "period": 3, "number": 400} for stock in stocks],
    }
    if lengths:
        tables["growth"] = [{"rate": 0.05}]
        tables["seasons"] = [
            {"fishery": fishery, "opens": "06-01", "closes": "08-31", "min_length": 20}
            for fishery in fisheries
        ]
    starts = ["03-01", "06-01", "09-01"]
    return fishsim.Study(
        name=name, length_unit="in", weight_unit="lb", period_starts=starts, **tables | changes
    )


def crowded():
    """80 stocks, 200 fisheries and 10 scenarios, with long names that differ only in the middle."""
    stocks = [
        f"Upper North Fork Skokomish River {n} natural late fall yearlings" for n in range(80)
    ]
    fisheries = [f"Treaty and non-treaty area {n} marine hook and line" for n in range(200)]
    goals = {stock: 380 + place for place, stock in enumerate(stocks[:60])}
    calibration = fishsim.calibrate(study(stocks, fisheries, goals=goals, lengths=True))
    return calibration.run(
        fishsim.Scenario(
            f"Council alternative {n} with the co-managers' amendments of March",
            years=5 if n == 2 else None,
            rule=[{"fishery": fisheries[n :: n + 1], "effort": n / 10, "min_length": 20 + n % 3}],
        )
        for n in range(1, 11)
    )


class Tables(HTMLParser):
    """The rows of every table in some HTML, as lists of the cells' text."""

    def __init__(self, page):
        super().__init__()
        self.rows, self.inside = [], False
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        if tag == "tr":
            self.rows.append([])
        if tag in ("th", "td"):
            self.rows[-1].append("")
            self.inside = True

    def handle_endtag(self, tag):
        self.inside &= tag not in ("th", "td")

    def handle_data(self, text):
        if self.inside:
            self.rows[-1][-1] += text


def section(page, anchor):
    return re.search(f'(?s)<section id="{anchor}">.*?</section>', page)[0]


def rows(page, anchor):
    return Tables(section(page, anchor)).rows
