"""Evidence is the slow part of an analysis, so an outcome's is kept for as long as nothing under it changes."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from formulary_app.review.document import Review
from formulary_app.review.evidence import Outcome

T = TypeVar("T")
Kept = dict[tuple[str, str], tuple[object, Any]]


class EvidenceMemo:
    """`kept` is handed on from the analysis of one version of a review to that of the next."""

    def __init__(self, review: Review, kept: Kept) -> None:
        self.review, self.kept = review, kept
        self._checked: dict[tuple[str, str], Any] = {}

    @cached_property
    def _shared(self) -> object:
        """All that the evidence of any outcome can read, but for the results themselves."""
        review, question = self.review, self.review.question
        return (
            (question.reference, question.horizon, question.newcombe),
            [(drug.id, drug.name, drug.style) for drug in review.drugs],
            [address for address, note in review.notes.items() if note.illustrative],
            [
                {**vars(trial), "arms": [{**vars(arm), "results": None} for arm in trial.arms]}
                for trial in review.trials
            ],
        )

    def get(self, kind: str, outcome: Outcome, work: Callable[[], T]) -> T:
        place = (kind, outcome.id)
        if place not in self._checked:
            key = (
                outcome,
                [arm.results.get(outcome.id) for trial in self.review.trials for arm in trial.arms],
                [(drug.risks.get(outcome.id), drug.means.get(outcome.id)) for drug in self.review.drugs],
                self._shared,
            )
            if place not in self.kept or self.kept[place][0] != key:
                self.kept[place] = (key, work())
            self._checked[place] = self.kept[place][1]
        found: T = self._checked[place]
        return found
