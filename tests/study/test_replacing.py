"""A set of files is whole, untouched, or known to be a mixture."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fishsim import InputError, read_study, write_study
from fishsim.files import NOTICE, write_file, write_files
from tests.support import ROOT, command


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def before_renames(monkeypatch, act):
    """Call `act` with the number of each rename, from 1, just before it."""
    replace, done = Path.replace, []

    def watched(source, target):
        done.append(target)
        act(len(done))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", watched)


@pytest.mark.parametrize("stop", [1, 2, 3])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(13, "In use")])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_stop_among_the_renames_leaves_all_as_it_was(
    tmp_path, monkeypatch, stop, error, has_links
):
    write_files({tmp_path / "a": "old a", tmp_path / "c": "old c"})

    def fail(number):
        if number == stop:
            raise error

    def no_link(*_):
        raise OSError(1, "No links here")

    monkeypatch.setattr("fishsim.files.PAUSES", ())
    before_renames(monkeypatch, fail)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", no_link)
    with pytest.raises(InputError if isinstance(error, OSError) else KeyboardInterrupt):
        write_files({tmp_path / name: "new" for name in "abc"})
    assert held(tmp_path) == {"a": b"old a", "c": b"old c"}


def test_files_that_cannot_be_put_back_are_named(tmp_path, monkeypatch):
    write_files({tmp_path / name: "old" for name in "ab"})

    def fail(number):
        if number > 1:
            raise OSError(5, "The drive has gone")

    before_renames(monkeypatch, fail)
    with pytest.raises(InputError, match="mixed: only a changed"):
        write_files({tmp_path / name: "new" for name in "ab"})
    assert held(tmp_path).keys() == {"a", "b", NOTICE}


def test_a_study_cut_off_half_replaced_fails_check_until_it_is_written_again(
    folder, tmp_path, monkeypatch
):
    path, cut = folder(), tmp_path / "as a power cut leaves it"
    study = read_study(path).replace(name="New")
    with monkeypatch.context() as patch:
        before_renames(patch, lambda number: number == 3 and shutil.copytree(path, cut))
        write_study(study, path)
    assert read_study(path).name == "New"
    assert not (path / NOTICE).exists()

    write_file(cut / "areas.csv", (path / "areas.csv").read_bytes())  # one file is not enough
    checked = command("check", cut)
    assert checked.exit_code != 0
    assert "old and new ones may be mixed" in checked.output
    write_study(study, cut)
    assert read_study(cut).name == "New"
    assert not (cut / NOTICE).exists()


def test_only_abandoned_drafts_are_cleared(tmp_path, monkeypatch):
    old, fresh, others = ".0123456789ab.part", ".ba9876543210.part", ".download.part"
    for name in (old, fresh, others):
        (tmp_path / name).touch()
    for name in (old, others):
        os.utime(tmp_path / name, (1e9, 1e9))
    # A second writer arrives while the first has its drafts out.
    before_renames(monkeypatch, lambda number: number == 1 and write_file(tmp_path / "c", ""))
    write_files({tmp_path / name: "" for name in "ab"})
    assert held(tmp_path).keys() == {"a", "b", "c", fresh, others}


@pytest.mark.skipif(os.name != "posix", reason="elsewhere drafts are cleared by their age")
def test_the_drafts_of_a_killed_process_are_cleared_at_once(tmp_path):
    script = (
        "import os, pathlib, sys; from fishsim.files import write_file;"
        "pathlib.Path.replace = lambda *_: os._exit(1); write_file(sys.argv[1], 'lost')"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "a"], check=False, cwd=ROOT)
    assert [name.endswith(".part") for name in held(tmp_path)] == [True]
    write_file(tmp_path / "b", "")
    assert held(tmp_path).keys() == {"b"}
