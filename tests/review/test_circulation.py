import pytest

from formulary_app.review.circulation import WITHHELD, scrubber
from tests.support import drug, review

SCRUB = scrubber(review(drug("a", 4.37), drug("b", 1250), drug("c", 0.08412)))


@pytest.mark.parametrize(
    "text",
    [
        *("$\u00a07,319", "CHF\u00a06'500", "1\u00a0200\u00a0€", "1.200,50 €", "$.85", "JPY 125000", "$1,200-1,450"),
        *("4.37", "1250.00", "1,250.00", "0.08412", "85¢", "a 15%-22% discount"),
        *("a 22% contract discount", "Rebate: 22%", "The rebate is 20 to 22%", "discounted by 22 percent", "22% off"),
    ],
)
def test_no_digit_of_a_price_or_discount_is_left(text):
    assert WITHHELD in SCRUB(text) and not any(map(str.isdigit, SCRUB(text)))


@pytest.mark.parametrize(
    "text", ["HR 0.79 (0.66-0.95) in 1,250 patients", "No rebate applies. Cure was 85%.", "CAD in 40% of 14.37 cases"]
)
def test_clinical_figures_stay(text):
    assert SCRUB(text) == text
