import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishsim.tables import parse_flag, parse_number, parse_when


@pytest.mark.parametrize(
    "written",
    [
        *("06-15", "6-15", "Jun 15", "15-Jun", "JUNE 15", "15th of June", "Jun. 15", "15Jun2024"),
        *("6/15/2024", "15/06/24", "6/15", "15.06.2024", "2024-06-15", "20240615", "15-Jun-24"),
        *("2024-06-15T08:00:00Z", "6/15/2024 12:00:00 AM", "Saturday, June 15, 2024", "06–15"),
        datetime.date(2024, 6, 15),
        datetime.datetime(2024, 6, 15, 23, 59),
    ],
)
def test_dates(written):
    assert parse_when(written) == "06-15"


def test_periods_and_edge_dates():
    assert [parse_when(value) for value in (7, 7.0, "7", " 07 ", "7.0")] == ["7"] * 5
    assert parse_when("03-04") == "03-04"
    assert parse_when("04/04") == "04-04"
    assert parse_when("Feb 29") == "02-28"
    assert parse_when("Sept 1") == "09-01"


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("03/04", "could be Mar 4 or Apr 3"),
        ("03-04-2024", "could be Mar 4 or Apr 3"),
        ("13-01", "month and then the day"),
        ("Jun 31", "not a day of the year"),
        ("Jun 2024", "not a period number or a date"),
        (45458, "spreadsheet's number for 2024-06-15"),
        (0, "from 1"),
        (7.5, "not a period number or a date"),
        (True, "not a period number or a date"),
        ("", "not a period number or a date"),
    ],
)
def test_bad_dates(written, cause):
    with pytest.raises(ValueError, match=cause):
        parse_when(written)


@pytest.mark.parametrize(
    ("written", "number"),
    [
        ("20,000.5", 20000.5),
        ("20.000,5", 20000.5),
        ("20\u202f000", 20000),
        ("20'000", 20000),
        ("1,234,567", 1234567),
        ("$1.25", 1.25),
        ("1,25 €", 1.25),
        ("-$3", -3),
        ("−0,5", -0.5),
        ("0,125", 0.125),
        ("1.234", 1.234),
        ("30%", 0.3),
        ("5.6 %", 0.056),
        ("2,31E-08", 2.31e-8),
        (".5", 0.5),
        (12, 12),
    ],
)
def test_numbers(written, number):
    assert parse_number(written) == number


@pytest.mark.parametrize(
    "written",
    ["", "nan", "inf", "1e999", "1_000", "1,23,456", "1.2.3", "3 4", "--1", ".", True, 10**400],
)
def test_bad_numbers(written):
    with pytest.raises(ValueError, match="not a"):
        parse_number(written)


def test_a_lone_comma_is_refused_with_both_readings():
    with pytest.raises(ValueError, match=r"'1,234' could be 1234 or 1\.234; write '1234' or"):
        parse_number("1,234")


def test_flags():
    assert all(parse_flag(value) for value in (True, "TRUE", "yes", " Y ", 1))
    assert not any(parse_flag(value) for value in (False, "False", "no", 0))
    with pytest.raises(ValueError, match="'maybe' is neither true nor false"):
        parse_flag("maybe")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back_exactly(number):
    assert parse_number(repr(number)) == number


@given(st.text("0123456789,./-%$ eJun:", max_size=12) | st.text() | st.floats() | st.none())
def test_anything_gives_a_value_or_a_cause(value):
    for parse, kind in ((parse_when, str), (parse_number, float), (parse_flag, bool)):
        try:
            assert type(parse(value)) is kind
        except ValueError as error:
            assert str(error).startswith("'")
