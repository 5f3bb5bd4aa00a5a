import datetime

import pytest

from formulary_app.review.notes import Note
from tests.support import analyzed, codes, drug, outcome, time, trial

TODAY = datetime.date.today()


def sound(a=None, b=None, **more):
    """A review that draws no check, with changes."""
    parts = {
        "outcomes": [outcome(over="1 year", willingness_to_pay=50_000)],
        "trials": [trial(follow_up="1 year", b=(80, 1000), a=(120, 1000))],
        "notes": {f"drugs/{key}/cost": Note(source="Contract") for key in "ab"},
        "budget": {"patients": 10, "target": {"b": 1}},
    }
    drugs = [
        drug(key, **{"cost": cost, "cost_date": TODAY, **(changes or {})})
        for key, cost, changes in (("a", 100, a), ("b", 200, b))
    ]
    return analyzed(*drugs, **{**parts, **more})


def test_a_sound_review_draws_no_check():
    assert codes(sound()) == set()


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("cma_without_equivalence", {"outcomes": [], "trials": []}),
        ("cma_with_difference", {"value": {"lead": "cma", "equivalence": "Same class"}}),
        ("non_significant_driver", {"trials": [trial(b=(8, 100), a=(12, 100))]}),
        ("follow_up_shorter_than_horizon", {"horizon": "5 years", "question": {"discount_costs": 0.03}}),
        ("horizon_shorter_than_follow_up", {"horizon": "30 days"}),
        ("stale_price", {"b": {"cost_date": TODAY - datetime.timedelta(400)}}),
        ("undated_price", {"b": {"cost_date": None}}),
        ("unsourced_price", {"notes": {}}),
        ("large_budget_impact", {"budget": {"patients": 5000, "target": {"b": 1}}}),
        ("illustrative_inputs", {"notes": {f"drugs/{key}/cost": Note(illustrative=True) for key in "ab"}}),
        ("discount_rates_differ", {"question": {"discount_effects": 0.015}}),
        ("qalys_exceed_horizon", {"b": {"qalys": 2.6}}),
        ("typed_beside_evidence", {"b": {"risks": {"o": 0.05}}}),
        ("time_frame_differs", {"trials": [trial(follow_up="3 years", b=(80, 1000), a=(120, 1000))]}),
        ("course_against_ongoing", {"b": {"costing": "day", "cost": 5, "treated_for": time("7 days")}}),
    ],
)
def test_each_fault_draws_its_check_and_no_other(code, changes):
    assert codes(sound(**changes)) == {code}
