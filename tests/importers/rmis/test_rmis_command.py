"""The command from end to end, on made-up fish of known numbers and on the agencies' files."""

import gzip

import pandas as pd
import pytest

import fishsim
from benchmarks.made_up_rmis import FISHERIES, MATURATION, made_up_files
from fishsim.files import example_path
from fishsim.importers.rmis import import_rmis
from tests.support import REFERENCE, command, needs_reference_data

EXAMPLE = [
    example_path("data", "rmis-example", f"{name}.csv") for name in ("recoveries", "releases")
]
HALF_TROLL = fishsim.Scenario("half", rule=[{"gear": "troll", "effort": 0.5}])
SHORT_TROLL = fishsim.Scenario(
    "short", rule=[{"gear": "troll", "seasons": [{"opens": "07-01", "closes": "07-15"}]}]
)


def assert_what_ifs_make_sense(study):
    stocks = fishsim.calibrate(study).run(HALF_TROLL, SHORT_TROLL).stocks
    sums = stocks.groupby("scenario")[["catch", "escapement"]].sum()
    assert (sums["catch"].drop("baseline") < sums["catch"]["baseline"]).all()
    assert (sums["escapement"].drop("baseline") > sums["escapement"]["baseline"]).all()


@pytest.mark.parametrize(
    ("name", "report"), [("study", "study/rmis-report.txt"), ("my.xlsx", "my-rmis-report.txt")]
)
def test_two_commands_reach_a_calibration(tmp_path, name, report):
    run = command("import", "rmis", *EXAMPLE, "--out", tmp_path / name)
    assert run.exit_code == 0
    for text in (run.output, (tmp_path / report).read_text(encoding="utf-8")):
        assert f"{len(pd.read_csv(EXAMPLE[0])):,}" in text
        assert "brood not complete" in text and "Length what-ifs need" in text
    assert command("calibrate", tmp_path / name, "--out", tmp_path / "a.fishsim").exit_code == 0
    assert_what_ifs_make_sense(tmp_path / name)


def test_a_calibration_finds_the_made_up_fish():
    files = made_up_files(["Alder"], range(2000, 2002), 20_000, 2006)
    names = ["Southeast Alaska troll", "West Vancouver Island troll", "Washington coast sport"]
    limits = pd.DataFrame({"fishery": names, "min_length": [row[4] for row in FISHERIES[:3]]})
    calibration = fishsim.calibrate(import_rmis(*files, min_lengths=limits).study)
    assert calibration.run().stocks["recruits"].sum() == pytest.approx(40_000, rel=0.03)
    rates = calibration.cohorts.groupby("age")["maturation_rate"].mean().to_dict()
    assert rates == pytest.approx(MATURATION, abs=0.02)


@pytest.mark.slow
def test_a_file_saved_another_way_gives_the_same_study(tmp_path):
    rows = pd.read_csv(EXAMPLE[0]).sample(frac=1, random_state=1)  # tag codes become floats
    rows = rows.rename(columns={"estimated_number": "Number CWT Estimated"})
    text = rows.to_csv(sep=";", decimal=",", na_rep="NA", lineterminator="\r\n").replace(",0;", ";")
    (tmp_path / "odd.txt").write_bytes(gzip.compress(text.encode("utf-16")))
    odd, clean = import_rmis(tmp_path / "odd.txt", EXAMPLE[1]), import_rmis(*EXAMPLE)
    for table in ("catch", "escapement", "stocks"):
        pair = (getattr(each.study, table) for each in (odd, clean))
        pd.testing.assert_frame_equal(*pair, rtol=1e-3)


def test_progress_rises_to_the_end():
    shares = []
    import_rmis(*EXAMPLE, progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1


def test_swapped_files_are_recognised(tmp_path):
    run = command("import", "rmis", *EXAMPLE[::-1], "--out", tmp_path / "study")
    assert run.exit_code == 2 and "Give the recoveries first" in run.output
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("mapping", "Willapa Bay net", "Bay gill net"),
        ("min-lengths", "troll,chinook,", "troll,chinook,600"),
    ],
)
@pytest.mark.slow
def test_edits_are_never_overwritten_unless_passed_back(tmp_path, table, old, new):
    arguments = "import", "rmis", *EXAMPLE, "--out", tmp_path
    assert command(*arguments).exit_code == command(*arguments).exit_code == 0
    file = tmp_path / f"rmis-{table}.csv"
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    run = command(*arguments)
    assert run.exit_code == 2 and f"Pass it back with --{table}" in run.output
    assert command(*arguments, f"--{table}", file).exit_code == 0
    assert new in file.read_text(encoding="utf-8")


@pytest.mark.slow
def test_other_files_are_never_replaced(tmp_path):
    releases = tmp_path / "releases.csv"
    releases.write_bytes(EXAMPLE[1].read_bytes())
    with pytest.raises(fishsim.InputError, match="would replace this input"):
        import_rmis(EXAMPLE[0], releases).save(tmp_path)
    result = import_rmis(*EXAMPLE)
    with pytest.raises(fishsim.InputError, match="which no import wrote"):
        result.save(tmp_path)
    priced = result.study.replace(prices=[{"fishery": "Willapa Bay net", "price": 3, "per": "kg"}])
    for study in (tmp_path / "study", tmp_path / "study.xlsx"):
        result.save(study)
        fishsim.write_study(priced, study)
        with pytest.raises(fishsim.InputError, match="would remove your prices"):
            result.save(study)


def real(name, **options):
    folder = REFERENCE / "rmis"
    return import_rmis(
        *folder.glob(f"{name}-recoveries*"), folder / f"{name}-releases.csv", **options
    )


@needs_reference_data
@pytest.mark.parametrize(
    ("name", "rows"), [("butte", 390), ("willapa", 9646), ("winter-run", 7721)]
)
def test_real_sets_need_no_options(name, rows):
    result = real(name)
    assert result.account.query("file == 'recoveries'")["rows"].sum() == rows
    assert_what_ifs_make_sense(result.study)


@needs_reference_data
def test_the_real_coho_year_is_incomplete():
    with pytest.raises(fishsim.InputError, match=r"1970 lacks age 2.*1971 lacks age 3"):
        real("coho-1973")
    assert_what_ifs_make_sense(real("coho-1973", broods="1970-1971").study)


@needs_reference_data
def test_willapa_agrees_with_the_reference_study():
    study = real("willapa", broods="1983-1985", whole_release=True).study
    reference = fishsim.read_study(REFERENCE / "studies" / "willapa-chinook")
    for table in ("catch", "escapement"):
        ours, theirs = (
            getattr(each, table).groupby("stock")["number"].sum() for each in (study, reference)
        )
        assert ours.tolist() == pytest.approx(theirs.tolist(), rel=0.001)


@needs_reference_data
def test_winter_run_agrees_with_the_published_reconstruction():
    published = pd.read_csv(REFERENCE / "studies" / "winter-run-reconstruction.csv", index_col=0)
    row, study = published.loc[2015], real("winter-run", broods=2015, whole_release=True).study
    spawners = [row[f"Age{age}Sp"] + row[f"Age{age}Hat"] for age in (2, 3, 4)]
    by_age = study.escapement.groupby("age")["number"].sum()
    assert by_age.tolist() == pytest.approx(spawners, rel=0.02)
    cohorts = fishsim.calibrate(study).cohorts.eval("maturing = abundance * maturation_rate")
    sums = cohorts.groupby("age")[["maturing", "abundance"]].sum()
    rates = (sums["maturing"] / sums["abundance"]).tolist()
    assert rates[:2] == pytest.approx([row["Mat2"], row["Mat3"]], abs=0.01)
