"""A review with its prices taken out. What is not there cannot reach a report, by whatever route."""

import re
from collections.abc import Callable
from typing import Any

from formulary_app.review.budget import Budget
from formulary_app.review.document import Review
from formulary_app.review.drugs import Costing, Drug, DrugKind
from formulary_app.review.question import Currency
from formulary_app.review.uncertainty import Uncertainty

WITHHELD = "[withheld]"
_NUMBER = r"(?:\d(?:(?:[\d,]|[\s'.](?=\d{3}(?!\d)))*\d)?(?:\.\d+)?|\.\d+)"
_CURRENCY = rf"(?:(?:US|[CA])?[$€£¥₹]|\b(?:{'|'.join(Currency)}))"
_AMOUNT = rf"{_NUMBER}(?:\s?(?:k|m|million|billion)\b)?"
_RANGE = rf"{_AMOUNT}(?:\s?(?:[-–—]|to)\s?{_AMOUNT}(?![\d%]))?"
_MONEY = re.compile(
    rf"{_CURRENCY}\s?{_RANGE}|{_RANGE}\s?(?:[€£¢](?!\s?\d)|(?:dollars|cents|euros|{'|'.join(Currency)})\b)",
    re.IGNORECASE,
)
_PERCENT = re.compile(rf"(?:{_NUMBER}\s?%?\s?(?:[-–—]|to)\s?)?{_NUMBER}\s?(?:%|percent\b)", re.IGNORECASE)
_BEFORE_A_DISCOUNT = re.compile(r"(?:discount|rebate)\w*[^.;%\n]{0,25}$", re.IGNORECASE)
_AFTER_A_DISCOUNT = re.compile(r"\s?(?:off\b|below (?:list|WAC|AWP)|[^.;,%\n]{0,25}(?:discount|rebate))", re.IGNORECASE)
_KEPT_AS_IS = ("id", "logo", "live", "cite")


def _unpriced(drug: Drug) -> Drug:
    if drug.kind is not DrugKind.DRUG and drug.costing is not Costing.DOSING:
        drug = drug.with_(costing=Costing.DOSING, steps=())  # With no typed cost, placebo would be shown as free.
    return drug.with_(cost=None, cost_date=None, rebate=None, prices=(), payment=None, copay=None)


def _unless_a_discount(found: re.Match[str]) -> str:
    before, after = found.string[max(found.start() - 40, 0) : found.start()], found.string[found.end() :]
    return WITHHELD if _BEFORE_A_DISCOUNT.search(before) or _AFTER_A_DISCOUNT.match(after) else found[0]


def scrubber(review: Review) -> Callable[[str], str]:
    """Takes amounts of money and discounts out of text, and any of the review's prices typed with its cents."""
    amounts = [
        amount for drug in review.drugs for amount in (drug.cost, *(price.amount for price in drug.prices)) if amount
    ]
    spellings = {text for amount in amounts if amount >= 1 for text in (f"{amount:.2f}", f"{amount:,.2f}")}
    spellings |= {repr(amount) for amount in amounts if round(amount, 2) != amount}
    bare = re.compile(rf"(?<![\d.])(?:{'|'.join(map(re.escape, spellings)) or '(?!)'})(?!\d)")
    return lambda text: bare.sub(WITHHELD, _PERCENT.sub(_unless_a_discount, _MONEY.sub(WITHHELD, text)))


def without_prices(review: Review) -> Review:
    scrub = scrubber(review)

    def scrubbed(node: Any) -> Any:
        if isinstance(node, str):
            return scrub(node)
        if isinstance(node, dict):
            if "runs" in node:  # An amount can be split between a bold run and a plain one.
                whole = "".join(run["text"] for run in node["runs"])
                if scrubbed(whole) != "".join(scrubbed(run["text"]) for run in node["runs"]):
                    node = {**node, "runs": [{"text": whole}, *(run for run in node["runs"] if run["cite"])]}
            return {key: value if key in _KEPT_AS_IS else scrubbed(value) for key, value in node.items()}
        return [scrubbed(each) for each in node] if isinstance(node, list) else node

    clinical = {
        address: note
        for address, note in review.notes.items()
        if address.startswith("trials/") or re.search("/(risks|means)/", address)
    }
    stripped = review.with_(
        drugs=[_unpriced(drug) for drug in review.drugs],
        costs=(),
        budget=Budget(),
        uncertainty=Uncertainty(),
        notes=clinical,
        refused={},
    )
    return Review.model_validate(scrubbed(stripped.model_dump(mode="json", exclude={"model"})))
