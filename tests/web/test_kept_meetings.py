"""A meeting is saved, sent and opened whole, and no action loses work.

The rates are those of the `coast` fixture: with quotas a and b, (a / 2 + b / 4) / 1,000.
"""

import json
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import fishsim
from fishsim import Scenario
from tests.analysis import test_least_change as on_paper
from tests.support import command
from tests.web.driver import serving
from tests.web.test_meeting import rates

RELEASED = Path(__file__).parent / "released"
WORK = {"scenario": {"name": "Mine", "rule": [{"gear": "troll", "effort": 0.5}]}, "pins": []}


def client_of(calibration, folder):
    from fishsim.web.app import create_app

    return create_app(calibration, None, folder).test_client()


def save(client, revision, work=WORK, **state):
    body = {"revision": revision, "state": {"work": work, **state}, "files": {}}
    return client.post("/api/meeting/save", json=body)


def outcomes(folder):
    table = pd.read_csv(folder / "objectives.csv").query("scenario != 'baseline'")
    return dict(zip(table["scenario"], table["outcome"], strict=True))


def test_a_save_from_an_old_revision_is_refused_by_this_server_and_by_another(example, tmp_path):
    one, other = client_of(example, tmp_path), client_of(example, tmp_path)
    assert one.get("/api/meetings").json == {"folder": str(tmp_path), "meetings": []}
    revision = save(one, "").json["revision"]
    theirs = {"scenario": {"name": "Theirs"}}
    for client in (one, other):
        assert save(client, "", theirs).json == {"overtaken": True}
        assert client.get("/api/meeting").json["state"]["work"] == WORK
    assert save(other, revision, theirs).json["revision"] != revision
    assert one.get("/api/meeting").json["state"]["work"] == theirs
    assert save(one, revision, {"scenario": 3}).status_code == 400


def test_a_request_can_name_only_a_meeting_that_is_listed(example, tmp_path):
    client = client_of(example, tmp_path / "meetings")
    save(client, "")
    (kept,) = (tmp_path / "meetings").iterdir()
    (outside := tmp_path / "outside.meeting").write_bytes(kept.read_bytes())
    for route in ("open", "delete"):
        for name in ("../outside", str(tmp_path / "outside"), "*"):
            assert client.post(f"/api/meetings/{route}", json={"meeting": name}).status_code == 422
    assert outside.exists()
    assert client.post("/api/meetings/delete", json={"meeting": kept.stem}).status_code == 200
    assert not kept.exists()


def test_a_damaged_meeting_is_listed_and_left_as_it_is(example, tmp_path):
    save(client_of(example, tmp_path), "")
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(damaged := kept.read_bytes()[:500])
    for calibration in (None, example):
        client = client_of(calibration, tmp_path)
        assert client.get("/api/meeting").json["state"] == {}
        assert "damaged" in client.get("/api/meetings").json["meetings"][0]["fault"]
    assert save(client, "").status_code == 200
    assert kept.read_bytes() == damaged
    done = command("run", kept, "--out", tmp_path)
    assert (done.exit_code, "damaged" in done.output) == (2, True)


def test_a_meeting_of_a_newer_format_says_so(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "new.meeting", "w") as archive:
        manifest = {"kind": "fishsim meeting", "format": 99, "fishsim": "9.0"}
        archive.writestr("manifest.json", json.dumps(manifest))
    assert "newer fishsim (9.0)" in command("run", path).output
    assert "Only `run` and `serve`" in command("uncertainty", path).output


def test_a_sent_meeting_has_no_steps_to_undo(example, tmp_path):
    client = client_of(example, tmp_path / "meetings")
    save(client, "", past=[{"scenario": {"name": "Our fallback"}}])
    (path := tmp_path / "sent.meeting").write_bytes(client.post("/api/meeting/file").data)
    text = zipfile.ZipFile(path).read("work.json").decode()
    assert ("Mine" in text, "fallback" in text) == (True, False)


@pytest.mark.parametrize("file", ["format-1.meeting", "format-1-edited.meeting"])
def test_a_meeting_of_format_1_gives_its_answers(file, tmp_path):
    """Twice the wild fish, half of whose run a river net takes. A lands 100 in the pin, and B 100
    in hand. Of a catch, 2/3 are then wild in A, and 2/5 in B."""
    done = command("run", RELEASED / file, "--out", tmp_path, "--no-report")
    assert done.exit_code == 0, done.output
    table = pd.read_csv(tmp_path / "populations.csv").set_index("scenario")["escapement"]
    quotas = {"Season": (200, 200), "Cut A": (100, 200), "Cut B": (200, 100)}
    assert table.to_dict() == {
        name: pytest.approx((2000 - 2 * a / 3 - 2 * b / 5) / 2) for name, (a, b) in quotas.items()
    }
    assert list(outcomes(tmp_path)) == list(quotas)


def test_the_edits_in_a_meeting_of_format_1_can_be_made_again():
    """Wild was renamed Native, and A's fish were given a price of 3."""
    from fishsim.web.desk import contents
    from fishsim.web.meeting import read_meeting
    from fishsim.web.study_edits import edited_again

    before = contents(read_meeting(RELEASED / "format-1.meeting"), "")
    again, opened = edited_again(*before, read_meeting(RELEASED / "format-1-edited.meeting").edits)
    assert again.study.stocks["stock"].tolist() == ["Native", "Hatchery"]
    assert again.study.prices[["fishery", "price"]].to_numpy().tolist() == [["A", 3]]
    assert opened.notes == ()


def test_a_meeting_of_format_1_opens_in_the_page(screen):
    screen.open_meeting(RELEASED / "format-1.meeting")
    assert (screen.text("h1"), screen.pins()) == ("Made-up meeting", ["Cut A"])
    assert screen.aside() == ["Close C (1 change)"]
    assert rates(screen) == [10.67, 7.33, 8.67]


def test_a_colleague_sees_what_the_sender_saw(coast, visit, example, tmp_path):
    coast.quota("A", "100")
    coast.pin("Cut A")
    coast.quota("B", "100")
    assert rates(coast) == [15, 10, 7.5]
    coast.download("Download meeting").save_as(sent := tmp_path / "sent.meeting")
    coast.download("Download all").save_as(whole := tmp_path / "all.zip")
    zipfile.ZipFile(whole).extractall(folder := tmp_path / "unpacked")
    colleague = visit(example, apart=True)
    for path in (sent, whole, folder):
        colleague.open_meeting(path, "Choose a folder…" if path.is_dir() else "Choose files…")
        assert (rates(colleague), colleague.pins()) == ([15, 10, 7.5], ["Cut A"])
        assert colleague.changes() == coast.changes()
    assert command("run", sent, "--out", tmp_path, "--no-report").exit_code == 0
    assert outcomes(tmp_path) == pytest.approx({"Season": 0.15, "Cut A": 0.1, "Proposal 2": 0.075})


def test_the_last_meeting_goes_on_after_a_restart_and_the_others_are_offered(visit, tmp_path):
    with serving(on_paper.coast(), meetings=tmp_path) as address:
        screen = visit(address=address)
        screen.enter("Effort", "50")
        screen.click("Meetings")
        screen.enter("This meeting's name", "March")
        screen.go_to(lambda: screen.click("New meeting on this season"))
        assert screen.changes() == []
        screen.enter("Effort", "20")
    with serving(None, meetings=tmp_path) as address:
        screen = visit(address=address, apart=True)
        assert screen.changes() == ["All fisheries: effort × 0.2"]
        assert str(tmp_path) in screen.text("#meetings[open]")
        screen.go_to(lambda: screen.click("Go on with March"))
        assert screen.changes() == ["All fisheries: effort × 0.5"]
        screen.click("Undo")
        assert screen.changes() == []
        screen.click("Meetings")
        screen.go_to(lambda: screen.click("Delete March"))
        assert screen.changes() == ["All fisheries: effort × 0.2"]
    assert len(list(tmp_path.iterdir())) == 1


def test_two_browsers_cannot_overwrite_each_other(coast, visit):
    other = visit(address=coast.address, apart=True)
    other.quota("B", "200")  # no change, and no clash
    coast.quota("A", "100")
    assert coast.page.locator("#banner").is_hidden()
    other.enter("Quota", "0")
    assert "Another tab" in other.text("#banner")
    assert (rates(other), other.aside()) == ([15, 10], ["Proposal 1 (1 change)"])
    coast.reload()
    coast.choose("Set aside", "Proposal 1 (1 change)")
    assert coast.changes() == ["B: quota from 200 to 0"]


def test_whatever_replaces_the_scenario_sets_it_aside(coast, tmp_path):
    coast.quota("A", "100")
    coast.pin("Cut A")
    Scenario("Loaded", rule={"fishery": "C", "effort": 0.5}).save(tmp_path / "loaded.toml")
    actions = [
        lambda: coast.click("Open Cut A"),
        lambda: coast.click("Reset"),
        lambda: coast.load(tmp_path / "loaded.toml"),
    ]
    for number, action in enumerate(actions, start=1):
        coast.quota("B", str(10 * number))
        coast.enter("Now: the scenario's name", f"Idea {number}")
        action()
        assert coast.aside()[0].startswith(f"Idea {number} (")
    coast.click("Unpin Cut A")
    coast.choose("Set aside", "Idea 1 (2 changes)")
    assert rates(coast) == [15, 5.25]
    assert [name.split(" (")[0] for name in coast.aside()] == [
        "Loaded",
        "Cut A",
        "Idea 3",
        "Idea 2",
    ]


def test_pins_stay_when_one_is_the_reference_and_a_download_keeps_both(
    coast, tmp_path, monkeypatch
):
    for name, fishery in (("Cut", "A"), ("Other", "B")):
        coast.click("Reset")
        coast.quota(fishery, "100")
        coast.pin(name)
    coast.choose("Reference", "A: Cut")
    assert coast.page.locator("#pins small").all_inner_texts() == ["is Ref", "on Season"]
    coast.click("Open Cut")
    coast.quota("A", "50")
    assert rates(coast) == [10, 10, 12.5, 7.5]
    zipfile.ZipFile(coast.download("Download all").path()).extractall(tmp_path / "all")
    monkeypatch.chdir(tmp_path / "all")
    line = next(n for n in Path("README.txt").read_text("utf-8").splitlines() if "--out" in n)
    assert command(*shlex.split(line)[1:], "--no-report").exit_code == 0
    assert outcomes(Path("results")) == pytest.approx({"Cut": 0.1, "Cut (2)": 0.075})
    coast.choose("Reference", "Season")
    assert coast.pins()[:2] == ["Cut", "Other"]


def troll(*efforts):
    return Scenario(rule=[{"gear": "troll", "effort": effort} for effort in efforts])


def test_work_that_a_released_page_kept_in_the_browser_is_taken_up(screen, example):
    (stored,) = json.loads((RELEASED / "browser.json").read_text("utf-8")).items()
    screen.page.evaluate("([key, work]) => localStorage.setItem(key, work)", stored)
    screen.reload()
    screen.click("Stocks and fisheries")
    for column, efforts in (("base", [0.8]), ("pin", [0.8, 0.5]), ("now", [0.8, 0.25])):
        screen.assert_runs(example, troll(*efforts), column)
    assert "Wild coho" in screen.text("#objectives")
    screen.click("Undo")
    screen.click("Undo")
    screen.page.evaluate("localStorage.clear()")
    screen.reload()
    assert (screen.pins(), screen.changes()) == (["Half troll"], ["Gear troll: effort × 0.5"])


@pytest.mark.parametrize("unpacked", [False, True])
def test_a_released_download_opens_on_its_scenario(screen, example, tmp_path, unpacked):
    zipfile.ZipFile(path := RELEASED / "quarter-troll.zip").extractall(tmp_path / "unpacked")
    screen.open(*((tmp_path / "unpacked", "Choose a folder…") if unpacked else (path,)))
    screen.click("Go on")
    assert screen.field("Now: the scenario's name").input_value() == "Quarter troll"
    assert len(screen.rows("#objectives")) == 1
    screen.click("Stocks and fisheries")
    screen.assert_runs(example, troll(0.8), "base")
    screen.assert_runs(example, troll(0.8, 0.25))


def test_a_fram_calibration_without_its_run_says_so(screen, season, tmp_path):
    season[0].save(tmp_path / "fram.fishsim")
    screen.open(tmp_path / "fram.fishsim")
    assert "No run came with this calibration" in screen.text("#about")
    screen.click("Go on")
    screen.load(season[1])
    assert screen.text("#warning-list") == ""


def test_a_rule_file_of_another_study_is_told_in_one_sentence(screen, season):
    screen.load(season[1])
    assert "for another study than Willapa Bay coho" in screen.text("#banner")
    assert len(screen.text("#banner")) < 300


def test_a_ceiling_does_not_hide_that_a_file_is_for_another_study(screen, tmp_path):
    rules = [{"fishery": name, "effort": 0.5} for name in "XYZ"]
    Scenario("Other", rule=rules, ceiling={"stock": "Wild", "rate": 0.4}).save(tmp_path / "o.toml")
    screen.load(tmp_path / "o.toml")
    assert "for another study than Willapa Bay coho" in screen.text("#banner")


def test_a_tag_calibration_keeps_the_warnings_of_its_import(tmp_path):
    folder = fishsim.files.example_path("data", "rmis-example")
    imported = fishsim.import_rmis(folder, folder)
    fishsim.calibrate(imported.study).save(tmp_path / "tags.fishsim")
    told = client_of(fishsim.load(tmp_path / "tags.fishsim"), None).get("/api/study").json
    wanted = {note.on("page") for note in imported.notes if note.warns or note.code == "smoothing"}
    assert wanted and wanted <= {note["text"] for note in told["assumptions"]}


def test_a_meeting_that_cannot_be_saved_can_still_be_downloaded(visit, tmp_path):
    (tmp_path / "file").touch()
    with serving(on_paper.coast(), meetings=tmp_path / "file" / "meetings") as address:
        screen = visit(address=address)
        screen.enter("Effort", "50")
        assert "not saved" in screen.text("#banner")
        sent = zipfile.ZipFile(screen.download("Download the meeting").path())
    assert json.loads(sent.read("work.json"))["state"]["work"]["scenario"]["rule"] == [
        {"effort": 0.5}
    ]


def test_work_comes_along_when_the_same_files_are_imported_again(screen, database):
    screen.open(database, "Choose a folder…")
    screen.go_to(lambda: screen.click("Import"))
    screen.click("Go on")
    screen.quota("SE Alaska Troll", "-500")
    screen.pin("Cut")
    changes = screen.changes()
    screen.click("About this study")
    screen.click("Other runs…")
    screen.go_to(lambda: screen.click("Import"))
    assert (screen.pins(), screen.changes()) == (["Cut"], changes)
