"""A review with its prices taken out. What is not there cannot reach a report, by whatever route."""

import re
from typing import Any

from formulary_app.review.budget import Budget
from formulary_app.review.document import Review
from formulary_app.review.drugs import Costing, Drug, DrugKind
from formulary_app.review.uncertainty import Uncertainty

WITHHELD = "[withheld]"
_NUMBER = r"\d(?:[\d,]*\d)?(?:\.\d+)?"
_MONEY = re.compile(
    rf"(?:(?:US|[CA])?[$€£¥₹]|\b(?:USD|EUR|GBP|CAD|AUD|CHF)) ?{_NUMBER}(?: ?(?:k|m|million|billion)\b)?"
    rf"|{_NUMBER} ?(?:[€£]|(?:dollars|euros|USD|EUR|GBP)\b)"
    rf"|{_NUMBER} ?%(?= ?(?:off|discount|rebate|below (?:list|WAC|AWP))\b)|(?:(?<=discount of )|(?<=rebate of "
    rf")){_NUMBER} ?%",
    re.IGNORECASE,
)
_KEPT_AS_IS = ("id", "logo", "live", "cite")


def _unpriced(drug: Drug) -> Drug:
    if drug.kind is not DrugKind.DRUG and drug.costing is not Costing.DOSING:
        drug = drug.with_(costing=Costing.DOSING, steps=())  # With no typed cost, placebo would be shown as free.
    return drug.with_(cost=None, cost_date=None, rebate=None, prices=(), payment=None, copay=None)


def without_prices(review: Review) -> Review:
    """Amounts of money in the author's own text go too, as does a price with cents that is typed without its sign."""
    amounts = [
        amount for drug in review.drugs for amount in (drug.cost, *(price.amount for price in drug.prices)) if amount
    ]
    spellings = {
        text for amount in amounts if amount >= 10 and amount % 1 for text in (f"{amount:.2f}", f"{amount:,.2f}")
    }
    bare = re.compile(rf"(?<![\d.])(?:{'|'.join(map(re.escape, spellings)) or '(?!)'})(?!\d)")

    def scrubbed(node: Any) -> Any:
        if isinstance(node, str):
            return bare.sub(WITHHELD, _MONEY.sub(WITHHELD, node))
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
