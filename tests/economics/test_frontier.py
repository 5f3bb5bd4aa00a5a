from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from formulary_app.economics import dosing
from formulary_app.economics.frontier import Point, best_value, frontier
from tests.support import cases

points = st.lists(
    st.builds(Point, st.integers(-5, 20).map(lambda n: n * 100.0), st.integers(-3, 9).map(lambda n: n / 10)),
    min_size=1,
    max_size=9,
)


@cases("frontier")
def test_frontier_matches_dampack(case):
    rows = case["strategies"]
    found = frontier([Point(row["cost"], row["effect"]) for row in rows])
    by_name = {row["name"]: row for row in rows}
    for row, standing in zip(rows, found, strict=True):
        # dampack calls the second of two identical rows dominated; here they share one standing.
        expected = by_name[row["name"].removesuffix(" copy")]
        assert (standing.status, standing.icer) == (
            expected["status"],
            expected["icer"] and approx(expected["icer"], rel=1e-9),
        )


def test_a_frontier_with_strict_and_extended_dominance():
    table = [
        (14807, 9.635),
        (26041, 10.2497),
        (49706, 11.1654),
        (64266, 11.5152),
        (40022, 11.582),
        (57392, 11.6248),
        (91744, 11.6296),
        (54651, 11.6588),
    ]
    found = frontier([Point(*row) for row in table])
    assert "".join(standing.status[0] for standing in found) == "feddfddf"
    assert (found[4].icer, found[7].icer) == approx((12950.69, 190481.77), abs=0.005)


@given(points, st.sampled_from([0, 500, 1000, 3000, 1e6]))
def test_the_best_value_has_the_highest_net_benefit(listed, wtp):
    for index in best_value(listed, frontier(listed), wtp):
        assert listed[index].net_benefit(wtp) == approx(
            max(point.effect * wtp - point.cost for point in listed), abs=1e-6
        )


@given(points)
def test_order_of_entry_changes_no_standing(listed):
    assert [(s.status, s.icer) for s in frontier(listed)] == [(s.status, s.icer) for s in frontier(listed[::-1])][::-1]


@given(
    st.floats(1, 900),
    st.lists(st.tuples(st.sampled_from([37.5, 100, 150, 400]), st.integers(1, 900)), min_size=1, max_size=3),
)
def test_vials_are_the_cheapest_that_a_full_search_finds(dose, stock):
    sizes, prices = zip(*stock, strict=True)
    options = product(*(range(int(dose / size) + 2) for size in sizes))
    cheapest = min(np.dot(counts, prices) for counts in options if np.dot(counts, sizes) >= dose - 1e-6)
    assert np.dot(dosing.whole_units(dose, sizes, prices).counts, prices) == approx(cheapest)
