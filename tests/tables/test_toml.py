import gzip

import pytest

from fishsim.errors import InputError
from fishsim.tables import read_toml

TEXT = 'name = "Río"\n[[rule]]\neffort = 0.5\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "rules.toml").write_bytes(content)
        return read_toml(tmp_path / "rules.toml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(read, encoding, ending):
    content = TEXT.replace("\n", ending).encode(encoding)
    expected = {"name": "Río", "rule": [{"effort": 0.5}]}
    assert read(content) == read(gzip.compress(content)) == expected


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("gear = troll", "in quotes"),
        ("from = 06-15", "in quotes"),
        ("gear = “troll”", "straight quotes"),
        ("number = 20,000", "no commas"),
        ("marked = TRUE", "lower case"),
        ("share = .5", "zero before"),
        ("min length = 28", "underscore"),
        ("effort = 2", "each key once"),
        ('gear = "troll', "Check its quotes"),
    ],
)
def test_mistakes_are_placed_and_explained(read, line, remedy):
    with pytest.raises(InputError, match=f"rules.toml: Cannot read line 4, .*{remedy}"):
        read(f"{TEXT}{line}\n".encode())


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000, "a" + ".a" * 5000 + " = 1", "a = " + "9" * 5000, "a = 0x" + "f" * 5000],
    ids=["lists", "keys", "digits", "hexadecimal"],
)
def test_absurd_nesting_and_numbers_are_refused(read, text):
    with pytest.raises(InputError, match=r"too deeply|too many digits"):
        read(text.encode())
