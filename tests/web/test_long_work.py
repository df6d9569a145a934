"""Opening the user's files, long work and downloads, by the server's routes alone."""

import io
import threading
import zipfile

import openpyxl
import pytest

import fishsim
from fishsim.files import example_path
from fishsim.simulation import simulator
from fishsim.study import write_study
from fishsim.web import analyses, guards
from fishsim.web.app import create_app
from fishsim.web.opening import bare_name
from fishsim.web.scenarios import given_at_start
from tests.importers.fram.made_up import chinook, write
from tests.web.test_server import HALF, said

STUDY = example_path("data", "willapa-coho")
GOAL = {"goal": [{"stock": "Willapa wild", "number": 5000}]}


@pytest.fixture
def client(example):
    return create_app(example).test_client()


def ended(client, job, **more):
    while "share" in (response := client.post("/api/job", json={"job": job, **more})).json:
        pass
    return response


def choose(client, files):
    """`files` are paths, or names and contents."""
    named = files if isinstance(files, dict) else {path.name: path.read_bytes() for path in files}
    data = {"files": [(io.BytesIO(content), name) for name, content in named.items()]}
    job = client.post("/api/choose", data=data).json["job"]
    return job, ended(client, job)


def use(client, job):
    assert ended(client, job).json["result"] == {"kind": "study"}
    assert client.post("/api/use", json={"job": job}).status_code == 200
    return client.get("/api/study").json


def test_a_study_a_workbook_and_a_saved_calibration_open(client, season, tmp_path):
    calibration, rules = season
    write_study(calibration.study, tmp_path / "book.xlsx")
    calibration.save(tmp_path / "saved.fishsim")
    (tmp_path / "plan.toml").write_text("replicates = 5", encoding="utf-8")
    stale = {"X-Calibration": client.get("/api/study").json["calibration"]}
    tables = list((rules.parent / "study").iterdir())
    for files in (tables, [tmp_path / "book.xlsx"], [tmp_path / "saved.fishsim"]):
        study = use(client, choose(client, [*files, rules, tmp_path / "plan.toml"])[0])
        escapement = [stock["escapement"] for stock in study["baseline"]["stocks"]]
        assert escapement == pytest.approx(calibration.stocks["escapement"].tolist())
        assert study["opened"]["start"].endswith("/run-194.toml")
        assert "plan.toml is left out" in study["opened"]["notes"][0]["text"]
    assert client.post("/api/run", json={"scenario": {}}, headers=stale).status_code == 409


def test_rmis_exports_open_with_the_broods_that_are_picked(client, tmp_path):
    files = sorted(example_path("data", "rmis-example").glob("*.csv"))
    job, response = choose(client, files)
    first = next(row["brood"] for row in response.json["result"]["broods"] if not row["lacks"])
    study = use(
        client, client.post("/api/import", json={"job": job, "picked": [first]}).json["job"]
    )
    assert study["name"].endswith(f"brood {first}")
    assert study["opened"]["notes"]
    zipfile.ZipFile(io.BytesIO(client.post("/api/study/tables").data)).extractall(tmp_path)
    assert (tmp_path / "study" / "rmis-report.txt").is_file()
    (tmp_path / "saved.fishsim").write_bytes(client.post("/api/study/calibration").data)
    assert fishsim.load(tmp_path / "saved.fishsim").study.name == study["name"]


def test_bad_files_are_told_by_their_own_names_and_the_open_study_stays(client, tmp_path):
    files = {path.name: path.read_bytes() for path in STUDY.iterdir()}
    files["stocks.csv"] = files["stocks.csv"].replace(b"6000", b"lots")
    (problem,) = choose(client, files)[1].json["problems"]
    assert (problem["place"], "lots" in problem["message"]) == ("stocks.csv, row 3", True)
    assert choose(client, {"x.mdb": b"no database"})[1].json["problems"][0]["place"] == "x.mdb"
    assert "cannot be opened alone" in said(choose(client, {"catch.csv": b"a,b"})[1])

    tables = chinook()
    tables["RunID"].append(tables["RunID"][0] | {"RunID": 2, "BasePeriodID": 8})
    job, _ = choose(client, list(write(tables, tmp_path).iterdir()))
    mixed = client.post("/api/import", json={"job": job, "picked": [1, 2]}).json["job"]
    assert "one base period at a time" in said(ended(client, mixed))
    assert client.get("/api/study").json["name"] == "Willapa Bay coho (made up)"


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("my study/catch.csv", "catch.csv"),
        ("C:\\Users\\me\\FRAM 2020.mdb", "FRAM 2020.mdb"),
        ("..", "_"),
        ("nul.csv", "_nul.csv"),
        ("Area 3:4.csv", "Area 3_4.csv"),
    ],
)
def test_a_chosen_file_keeps_only_a_plain_name(sent, kept):
    assert bare_name(sent) == kept


def test_an_upload_past_the_limit_is_refused(client, monkeypatch):
    assert client.get("/api/study").json["largest_upload"] > 2**31  # the largest Access file
    assert choose(client, {"big.mdb": bytes(2 * guards.LARGEST_REQUEST)})[1].status_code == 422
    monkeypatch.setattr(guards, "LARGEST_UPLOAD", 1_000_000)
    response = client.post("/api/choose", data={"files": (io.BytesIO(bytes(10**6)), "big.mdb")})
    assert (response.status_code, "over 1 MB" in said(response)) == (413, True)


def test_a_reference_is_never_read_from_the_disk(client):
    path = str(example_path("configs", "half-troll.toml"))
    for body in ({"scenario": {"extends": path}}, {"scenario": {}, "against": path}):
        assert "the page does not hold" in said(client.post("/api/run", json=body))


def test_long_work_blocks_nothing_and_stops_with_what_it_has(client, monkeypatch):
    begun, may_go_on, uncertainty = threading.Event(), threading.Event(), analyses.uncertainty

    monkeypatch.setattr(simulator, "MOST_RUNS_IN_A_BLOCK", 10)

    def held_up(*scenarios, progress, **options):
        def wait(done, total):
            if done >= 30:
                begun.set()
                may_go_on.wait()
            progress(done, total)

        return uncertainty(*scenarios, progress=wait, **options)

    monkeypatch.setattr(analyses, "uncertainty", held_up)
    body = {"scenarios": [HALF], "objectives": GOAL, "choices": {"replicates": 10_000}}
    job = client.post("/api/sure", json=body).json["job"]
    try:
        assert begun.wait(300)
        assert client.post("/api/run", json={"scenario": HALF}).status_code == 200
        assert client.post("/api/job", json={"job": job, "stop": True}).json["share"] == 20 / 10_000
    finally:
        may_go_on.set()
    result = ended(client, job, stop=True).json["result"]
    assert (result["complete"], "30 replicates" in result["said"]) == (False, True)


def test_a_search_that_cannot_meet_an_objective_names_it(client):
    choices = {"scope": {"fishery": "Ilwaco troll"}, "from": "-10%", "to": "+10%"}
    body = {"scenario": {"name": "Now"}, "objectives": GOAL, "choices": choices}
    assert "Willapa wild" in said(ended(client, client.post("/api/best", json=body).json["job"]))
    body["choices"]["from"] = "lots"
    assert "lots" in said(client.post("/api/best", json=body))


def test_forecasts_are_not_compared_with_the_base_years(client, example):
    poor = {"abundance": [{"scale": 0.5}]}
    answer = client.post("/api/run", json={"scenario": HALF | poor}).json
    expected = example.run(fishsim.Scenario("x", **poor)).stocks.query("scenario == 'x'")
    (year,) = answer["own_reference"]["years"]
    assert [s["escapement"] for s in year["stocks"]] == pytest.approx(list(expected["escapement"]))


def test_the_command_line_gives_the_reference_and_the_workbook_is_measured_from_it(example):
    option = fishsim.read_rules(example_path("configs", "quota-and-goal.toml"))
    client = create_app(example, given_at_start([], option, ())).test_client()
    opened = client.get("/api/study").json["opened"]
    assert [key.rpartition("/")[2] for key in opened["library"]] == list(option.checksums)
    scenario = HALF | {"extends": opened["start"]}
    body = {"scenarios": [scenario], "against": opened["start"], "library": opened["library"]}
    book = openpyxl.load_workbook(io.BytesIO(client.post("/api/workbook", json=body).data), True)
    cells = {cell for row in book.worksheets[0].values for cell in row if isinstance(cell, str)}
    assert {option.name, "Half"} <= cells
