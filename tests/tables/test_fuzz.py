"""Any bytes give a result or an InputError."""

import gzip
import io
import os
import random
import zipfile

import pytest

from fishsim.errors import InputError
from fishsim.study import Study, inspect_study, study_files, write_study
from fishsim.study.schema import TABLES
from fishsim.study.starter import starter_study
from fishsim.tables import read_table, read_toml

ROUNDS = int(os.environ.get("FISHSIM_FUZZ_ROUNDS", "40"))
PIECES = [
    *(bytes([byte]) for byte in b"\",;\t\r\n\0\xff\xe9.-%$#=[]{}'/<> 0129"),
    *(word.encode() for word in ("NA", "1e999", "9" * 30, "1,234", "03/04", "²", "٣", "\ufeff")),
    *(word.encode() for word in ("Total", "Wild", "immature", "River", "date", "age", "_", "(%)")),
]


def mutated(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        start = chance.randrange(len(content) + 1)
        other = chance.randrange(len(content) + 1)
        piece = chance.choice([b"", content[other : other + 20], *chance.choices(PIECES, k=4)])
        content[start : start + chance.choice([0, 0, 1, 3, 30])] = piece
    return bytes(content)


def outcome(read, *arguments):
    try:
        read(*arguments)
    except InputError as error:
        assert all(
            problem.file and problem.message and problem.remedy for problem in error.problems
        )
        return "refused"
    return "read"


@pytest.fixture(scope="module")
def study():
    return starter_study().replace(
        substocks={"stock": ["Wild"] * 2, "substock": ["north", "south"], "share": [0.4, 0.6]},
        migration={"stock": ["Wild"] * 2, "substock": ["north", ""], "area": ["Coast", "River"]},
        lengths={"age": [3, None], "period": [None, 4], "mean": [20, 20], "sd": [2, 2]},
        releases=starter_study().catch.assign(size="legal"),
    )


def test_tables_and_toml(study, tmp_path):
    chance, path, files, seen = random.Random(1), tmp_path / "file", study_files(study), set()
    for _ in range(5 * ROUNDS):
        name = chance.choice(list(files))
        content = files[name]
        if chance.random() < 0.3:
            recoded = content.decode().encode("utf-16")
            content = chance.choice(
                [recoded, gzip.compress(content, mtime=0), chance.randbytes(50)]
            )
        path.write_bytes(mutated(content, chance))
        seen.add(outcome(read_table, path, TABLES.get(name.removesuffix(".csv"), TABLES["catch"])))
        seen.add(outcome(read_toml, path))
    assert seen == {"read", "refused"}


def check_inspection(path):
    found, problems = inspect_study(path)
    assert found or problems
    assert all(problem.file and problem.remedy for problem in problems)
    if found:
        assert Study.from_dict(found.to_dict()).to_dict() == found.to_dict()
    return bool(problems)


@pytest.mark.slow
def test_folders(study, tmp_path):
    chance, files, seen = random.Random(2), study_files(study), set()
    for _ in range(ROUNDS):
        changed = chance.sample(list(files), chance.choice([1, 1, 3]))
        for name, content in files.items():
            (tmp_path / name).write_bytes(mutated(content, chance) if name in changed else content)
        seen.add(check_inspection(tmp_path))
    assert seen == {True, False}


@pytest.mark.slow
def test_workbooks(study, tmp_path):
    chance, path, seen = random.Random(3), tmp_path / "study.xlsx", set()
    write_study(study, path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(ROUNDS // 2):
        content, changed = io.BytesIO(), chance.choice(list(members))
        with zipfile.ZipFile(content, "w") as archive:
            for name, member in members.items():
                member = mutated(member, chance) if name == changed else member
                archive.writestr(zipfile.ZipInfo(name), member)
        whole = content.getvalue()
        path.write_bytes(mutated(whole, chance) if chance.random() < 0.2 else whole)
        seen.add(check_inspection(path))
    assert seen == {True, False}
