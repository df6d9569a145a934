"""The controls, worked in a browser. Each expected rule is written out as an analyst would."""

from fishsim import Scenario

TROLL = {"group": "American troll"}


def test_every_control_writes_its_rule_and_shows_its_numbers(screen, example):
    screen.assert_runs(example, Scenario("baseline"), "base")
    assert "2 of 3 goals met" in screen.text("#goals-met")
    assert "borrow the contact rate" in screen.text("#assumption-list")

    screen.choose("Sector", "sport")
    screen.choose("Species", "coho")
    screen.enter("Effort", "80")
    screen.keep("Marked")
    screen.click("All")
    screen.choose("Fishery", "Westport troll")
    assert screen.text("#season-base") == "Ref: May 29 to Sep 24"
    assert "16, 26 in" in screen.text("#min-length-base")
    screen.enter("Season opens", "may 1")
    screen.enter("Minimum length", "711.2 mm")
    screen.choose("Group", "American troll")
    screen.enter("Quota", "8,000")
    screen.choose("Area", "Willapa Bay")  # no American troll fishes there, so the group is let go
    screen.page.click("summary")
    screen.choose("Scale effort to meet a goal", "Willapa wild")

    sport, westport = {"sector": "sport", "species": "coho"}, {"fishery": "Westport troll"}
    expected = {
        "rule": [
            {**sport, "effort": 0.8},
            {**sport, "retain": "marked"},
            {**westport, "seasons": [{"opens": "05-01", "closes": "09-24"}]},
            {**westport, "min_length": 28},
        ],
        "quota": [{**TROLL, "number": 8000}],
        "escapement_goal": [{"area": "Willapa Bay", "stock": "Willapa wild"}],
    }
    assert screen.rules() == expected
    screen.assert_runs(example, Scenario(**expected))
    assert "3 of 3 goals met" in screen.text("#goals-met")
    assert "borrowed rates" in screen.text("#note-list")
    month, day = map(int, example.run(Scenario(**expected)).limits["closing_date"][0].split("-"))
    closes = f"closes {['Jun', 'Jul', 'Aug', 'Sep'][month - 6]} {day}"
    assert closes in screen.text("#limit-list")
    screen.click("Edit change 5")
    assert screen.text("#quota-outcome") == closes
    screen.choose("How the quota is met", "Scale effort to take it")
    assert screen.rules()["quota"] == [{**TROLL, "number": 8000, "mode": "scale"}]


def test_seasons_that_differ_are_only_shortened_unless_asked(screen):
    screen.choose("Gear", "troll")  # the Canadian troll opens three weeks after the American
    screen.enter("Season closes", "Aug 15")
    closure = {"gear": "troll", "from": "08-16", "to": "05-28", "seasons": []}
    assert screen.rules() == {"rule": [closure]}
    canadian = screen.page.locator("tr", has_text="Central BC troll").get_by_role("img")
    assert canadian.get_attribute("aria-label") == "Jun 19 to Aug 15"

    screen.page.get_by_label("Only shorten").uncheck()
    screen.click("Add a season")
    assert canadian.get_attribute("aria-label") == "May 29 to Aug 15 and Aug 23 to Sep 5"
    screen.click("Remove Season 1")
    assert screen.changes() == ["Gear troll: open Aug 23 to Sep 5"]
    screen.click("Close all year")
    assert screen.numbers("fisheries", "now")["Central BC troll"] == [0, 0, 0]
    screen.click("Season back to ref")
    assert screen.changes() == []


def test_the_last_thing_set_is_what_holds_and_days_narrow_it(screen):
    screen.choose("Fishery", "Westport troll")
    screen.enter("Minimum length", "20")
    screen.choose("Gear", "troll")
    screen.enter("Minimum length", "28")
    screen.click("Edit change 1")
    assert "see also change 2" in screen.text("#min-length-base")
    screen.press("2", "2", "Enter")
    screen.page.click("summary")
    screen.enter("From", "Aug 1")
    screen.enter("to", "Aug 31")
    screen.keep("None")
    assert screen.rules()["rule"] == [
        {"gear": "troll", "min_length": 28},
        {"fishery": "Westport troll", "min_length": 22},
        {"fishery": "Westport troll", "from": "08-01", "to": "08-31", "retain": "none"},
    ]


def test_a_bad_value_is_told_beside_its_field_and_loses_nothing(screen):
    screen.choose("Group", "American troll")
    screen.enter("Effort", "50")
    numbers = screen.numbers("stocks", "now")
    bad = {"Effort": "-5", "Quota": "lots", "Season opens": "Jun 31", "Minimum length": "2 ft"}
    for label, text in bad.items():
        screen.enter(label, text)
    for label, text in bad.items():
        field = screen.field(label)
        assert (field.input_value(), field.get_attribute("aria-invalid")) == (text, "true")
        assert text in screen.text("#" + field.get_attribute("aria-describedby").split()[-1])
    assert screen.numbers("stocks", "now") == numbers
    assert screen.changes() == ["American troll: effort × 0.5"]

    screen.field("Effort").press("Escape")
    assert (screen.field("Effort").input_value(), screen.text("#effort-error")) == ("50", "")
    screen.enter("Quota", "5000")
    assert screen.text("#quota-error") == ""
    assert screen.field("Season opens").input_value() == "Jun 31"


def test_a_drag_shows_as_it_goes_and_is_one_step_to_undo(screen):
    mouse, box = screen.page.mouse, screen.field("Effort, slider").bounding_box()
    middle, level = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(middle, level)
    mouse.down()
    mouse.move(middle - 40, level, steps=8)
    screen.rest()
    assert screen.numbers("stocks", "now") != screen.numbers("stocks", "base")
    mouse.move(box["x"] - 5, level, steps=8)
    mouse.up()
    screen.rest()
    assert screen.changes() == ["All fisheries: effort × 0"]
    screen.click("Undo")
    assert screen.changes() == []
    screen.click("Redo")
    screen.click("Reset")
    assert screen.changes() == []
    screen.press("Control+z")
    assert screen.changes() == ["All fisheries: effort × 0"]


def test_the_keyboard_alone_is_enough(screen):
    def tab_to(selector, key="Tab"):
        for _ in range(60):
            screen.page.keyboard.press(key)
            if screen.page.evaluate("(s) => document.activeElement.matches(s)", selector):
                return
        raise AssertionError(f"{key} never reaches {selector}")

    tab_to("#fisheries [type=checkbox]")
    screen.press("Space", "ArrowDown", "ArrowDown", "Space")
    tab_to("#retain :checked", "Shift+Tab")
    screen.press("ArrowRight", "ArrowRight")
    tab_to("#effort-slider", "Shift+Tab")
    screen.press(*["ArrowLeft"] * 5)
    tab_to("[aria-label='Season closes, slider']", "Shift+Tab")
    screen.press(*["ArrowLeft"] * 4)
    both = "Central BC troll, Southwest Island troll"
    assert screen.changes() == [
        f"{both}: keep marked fish only",
        f"{both}: effort × 0.95",
        f"{both}: open Jun 19 to Sep 20",
    ]
    tab_to("#pin")
    screen.press("Enter")
    tab_to("[aria-label='Remove change 1']")
    screen.press("Enter")
    assert len(screen.changes()) == 2
    assert screen.numbers("stocks", "pin") != screen.numbers("stocks", "now")
    tab_to("#pick-gear", "Shift+Tab")
    screen.press("g")
    assert screen.text("#picked") == "Change gill net (2)"
