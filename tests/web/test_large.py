"""A made-up study the size of a coastwide one, and the real ones."""

import numpy as np
import pytest

import fishsim
from tests.support import REFERENCE, needs_reference_data

STOCKS = [*(f"River {number} fall Chinook" for number in range(1, 78)), "<b>Bold</b> & Co"]
FISHERIES = [*(f"Fishery {number}" for number in range(1, 73)), '<script>"x"</script>']


def coastwide():
    """78 stocks and 73 fisheries, with no lengths or release mortality, and a year from October."""
    random = np.random.default_rng(1)
    gears = ("troll", "net", "sport")
    return fishsim.Study(
        name="<i>Made-up</i> coast",
        length_unit="mm",
        weight_unit="kg",
        period_starts=["10-01", "05-01", "07-01", "09-01"],
        areas=[{"area": f"Area {number}", "kind": "ocean"} for number in range(12)],
        fisheries=[
            {"fishery": name, "area": f"Area {n % 12}", "species": "chinook", "gear": gears[n % 3]}
            for n, name in enumerate(FISHERIES)
        ],
        prices=[{"fishery": name, "price": 30, "per": "fish"} for name in FISHERIES],
        stocks=[
            {"stock": name, "species": "chinook", "recruit_age": 3, "escapement_goal": 5000}
            for name in STOCKS
        ],
        mortality=[{"annual_rate": 0.2}],
        catch=[
            {"stock": stock, "age": 3, "period": 2 + n % 2, "fishery": FISHERIES[n], "number": 200}
            for stock in STOCKS
            for n in random.choice(len(FISHERIES), 15, replace=False)
        ],
        escapement=[
            {"stock": stock, "age": 3, "period": 4, "number": random.integers(3000, 9000)}
            for stock in STOCKS
        ],
    )


def assert_fits(screen):
    """Neither the page nor, sideways, a table scrolls. Every panel and main control shows."""
    size = screen.page.viewport_size
    root = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    assert screen.page.evaluate(root) == [size["width"], size["height"]]
    for table in screen.page.locator("main .scroll:has(table)").all():
        assert table.evaluate("(table) => table.scrollWidth <= table.clientWidth")
    for part in ("#stocks", "#fisheries", "#changes", "#notes", "#retain"):
        box = screen.page.locator(part).bounding_box()
        assert box["height"] > 30
        assert box["y"] + box["height"] <= size["height"]


def test_78_stocks_and_73_fisheries(visit):
    calibration = fishsim.calibrate(coastwide())
    screen = visit(calibration)
    assert screen.text("h1") == "<i>Made-up</i> coast"
    assert screen.field("Minimum length").is_disabled()

    screen.field("Find a fishery").fill("script")
    screen.field(FISHERIES[-1]).check()
    screen.field("Find a fishery").fill("")
    assert screen.text("#season-base") == "Ref: May 1 to Jun 30"
    screen.enter("Season closes", "Jun 15")
    screen.choose("Gear", "sport")
    screen.keep("None")
    assert "Set one under Release mortality" in screen.text("#retain-error")
    screen.enter("Release mortality", "10")
    rules = [
        {"fishery": FISHERIES[-1], "seasons": [{"opens": "05-01", "closes": "06-15"}]},
        {"gear": "sport", "release_mortality": 0.1},
        {"gear": "sport", "retain": "none"},
    ]
    assert screen.rules() == {"rule": rules}
    screen.assert_runs(calibration, fishsim.Scenario(rule=rules))

    base, now = (screen.numbers("stocks", column) for column in ("base", "now"))
    gains = [now[stock][0] / base[stock][0] for stock in now]
    assert gains == pytest.approx(sorted(gains, reverse=True), abs=1e-3)
    assert list(screen.numbers("fisheries", "now"))[:24] == FISHERIES[2::3]
    for width, height in ((1280, 720), (1920, 1080)):
        screen.page.set_viewport_size({"width": width, "height": height})
        assert_fits(screen)

    screen.click("Enlarge escapement")
    assert screen.page.locator("#stocks").bounding_box()["height"] > 900
    screen.choose("Order of stocks", "Furthest below goal first")
    escapements = list(screen.numbers("stocks", "now").values())
    assert escapements == sorted(escapements)
    screen.field("Find a stock").fill("bold")
    assert list(screen.numbers("stocks", "now")) == [STOCKS[-1]]


@needs_reference_data
@pytest.mark.parametrize("name", ["willapa-chinook", "fram-chinook"])
def test_real_studies(visit, name):
    calibration = fishsim.calibrate(REFERENCE / "studies" / name)
    screen = visit(calibration)
    screen.enter("Effort", "50")
    result = calibration.run(fishsim.Scenario("half", rule={"effort": 0.5}))
    half = result.stocks.query("scenario == 'half'").set_index("stock")["escapement"]
    shown = {stock: fish for stock, [fish] in screen.numbers("stocks", "now").items()}
    assert shown == pytest.approx(half.to_dict(), abs=0.5001)
    assert_fits(screen)


def test_the_rows_in_sight_are_drawn_with_the_first_figures(visit):
    screen = visit(fishsim.calibrate(coastwide()))
    screen.choose("Order of stocks", "Study's order")
    screen.page.locator("#stocks tbody tr").last.scroll_into_view_if_needed()
    held = []
    screen.page.route("**/api/remarks", lambda route: held.append(route))
    screen.field("Effort").fill("0")
    screen.page.keyboard.press("Enter")
    screen.page.locator("#pays", has_text="−").wait_for()
    early = screen.numbers("stocks", "now")[STOCKS[-1]]
    assert screen.changes() == []
    held[0].continue_()
    screen.rest()
    base, now = (screen.numbers("stocks", column) for column in ("base", "now"))
    assert early == now[STOCKS[-1]]
    assert all(now[stock] > base[stock] for stock in STOCKS)
