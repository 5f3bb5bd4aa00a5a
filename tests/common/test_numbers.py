import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from formulary_app.common import formatting
from formulary_app.common.errors import InputError
from formulary_app.common.files import write_bytes
from formulary_app.common.parsing import parse_date, parse_number, parse_percent


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("$1,200", 1200), (".66", 0.66), ("1.234,5", 1234.5), ("0,125", 0.125), ("1 200,50 €", 1200.5), ("−3", -3),
        ("($300.10)", -300.1), ("-$5", -5), ("50k", 50000), ("1e-3", 0.001), ("1'000", 1000), ("¥400,000", 400000),
        ("12,34,567", 1234567), ("1.234.567", 1234567), ("5.", 5), ("0·79", 0.79),
    ],
)  # fmt: skip
def test_numbers_as_people_type_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "abc", "nan", "inf", "1e999", "1.2.3", "1,2,3", "12 34", "5 mg", "1_000", "10²", "3-4", "12%"]
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


@given(st.integers(-(10**12), 10**12), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ".")]))
def test_any_grouping_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert parse_number(text) == cents / 100


@pytest.mark.parametrize(("text", "value"), [("12%", 0.12), ("12", 0.12), ("80/1000", 0.08), ("0.7 %", 0.007)])
def test_percentages(text, value):
    assert parse_percent(text) == value


@pytest.mark.parametrize("text", ["2026-03-31", "3/31/2026", "31 Mar 2026", "March 31, 2026", "3/31/26"])
def test_dates(text):
    assert parse_date(text) == datetime.date(2026, 3, 31)


def test_display_rounds_as_by_hand():
    assert formatting.money(2.675, "$") == "$2.68"
    assert formatting.money(41999.99999999, "$") == "$42,000"
    assert formatting.money(-1e-9, "$") == "$0"
    assert formatting.money(-0.0042, "$") == "−$0.0042"
    assert formatting.money(0.05, "$") == "$0.05"
    assert formatting.percent(0.99999) == "99.999%"
    assert formatting.ratio(0.996) == "0.996"
    assert formatting.p_value(0.0498) == "0.0498"


def test_a_failed_write_names_the_file_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="taken: cannot be written"):
        write_bytes(tmp_path / "taken", b"x")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
