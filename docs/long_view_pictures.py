"""Redraw the figures of the spawner-recruit, mixed-stock and quota-share pages.

Run as `python -m docs.long_view_pictures`. Each is what `--figures` writes for the page's example.
"""

import io
from pathlib import Path

from PIL import Image

from fishsim import example_path, recruitment
from fishsim.plots import figures_of
from fishsim.present.figures.style import figure_bytes

IMAGES = Path(__file__).parent / "images"
DATA = example_path("data", "long-view")


def save(page: str, result: object, *names: str) -> None:
    figures = figures_of(result)
    for name in names:
        picture = Image.open(io.BytesIO(figure_bytes(figures[name], "png", dpi=90)))
        small = picture.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE, kmeans=2)
        small.save(IMAGES / f"{page}-{name}.png", optimize=True)


def main() -> None:
    fit = recruitment.fit_ricker(DATA / "broods.csv")
    save("ricker", fit, "curves", "residuals", "yield-chance")
    projection = recruitment.project_ricker(
        recruitment.fit_ricker(DATA / "broods.csv", autocorrelation=True),
        policy="rate",
        target=0.8,
        scenarios=[recruitment.Outlook(), recruitment.Outlook("worse", environment=0.5)],
        parameter_uncertainty=True,
    )
    save("ricker", projection, "projected-escapement")

    mixed = recruitment.analyse_mixed_stock(DATA / "hilborn-stocks.csv", floor=100_000)
    save("mixed-stock", mixed, "yield-curve", "old-stock")
    fisheries = DATA / "lloyd-fisheries.csv"
    sharing = recruitment.analyse_sharing(fisheries, change=-0.2, return_per_spawner=2)
    save("sharing", sharing, "3-cost-per-spawner")

    tables = {path.stem: path for path in (DATA / "quota-shares").glob("*.csv")}
    save("quota", recruitment.allocate_quota(**tables), "shares", "season-2006")


if __name__ == "__main__":
    main()
