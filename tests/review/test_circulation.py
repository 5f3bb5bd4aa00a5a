import pytest

from formulary_app.analysis.results import Analysis
from formulary_app.review.circulation import WITHHELD, scrubber, without_prices
from tests.support import drug, outcome, review, trial

SCRUB = scrubber(review(drug("a", 4.37), drug("b", 1250), drug("c", 0.08412), question={"currency": "CHF"}))


@pytest.mark.parametrize(
    "text",
    [
        *("$\u00a07,319", "CHF\u00a06'500", "1\u00a0200\u00a0€", "1.200,50 €", "$.85", "JPY 125000", "$1,200-1,450"),
        *("4.37", "1250.00", "1,250.00", "0.08412", "85¢", "usd 500", "500 eur", "a 15%-22% discount"),
        *("a 22% contract discount", "Rebate: 22%", "The rebate is 20 to 22%", "discounted by 22 percent", "22% off"),
    ],
)
def test_no_digit_of_a_price_or_discount_is_left(text):
    assert WITHHELD in SCRUB(text) and not any(map(str.isdigit, SCRUB(text)))


@pytest.mark.parametrize(
    "text",
    [
        "HR 0.79 (0.66-0.95) in 1,250 patients",
        "No rebate applies. Cure was 85%.",
        "CAD in 40% of 14.37 cases",
        "INR 2.0-3.0 in 412 CAD patients",
        "HR 4.37 at 4.37 mg",
        "3f9e10b25cad",
        "30% off-label use",
        "Cure was 85% and no rebate applies",
        "Despite the discount, bleeding rose 12%",
    ],
)
def test_clinical_figures_stay(text):
    assert SCRUB(text) == text


def test_withholding_part_of_two_arms_names_does_not_join_them():
    trials = [trial(key, **{key: (5, 99), "x": (9, 99)}) for key in "ab"]
    made = review(
        outcomes=[outcome()],
        trials=[
            each.with_(arms=[each.arms[0], each.arms[1].with_(drug=None, label=f"${n} care")])
            for n, each in enumerate(trials)
        ],
    )
    assert "b" not in Analysis(without_prices(made)).effects(made.outcomes[0]).relative
