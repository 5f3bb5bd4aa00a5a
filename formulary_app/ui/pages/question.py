"""What is being decided, for whom, and by what rules."""

from functools import partial

from formulary_app.analysis.costs import scope
from formulary_app.analysis.exhibits.kinds import Exhibit, Finding
from formulary_app.common.formatting import in_sentence, listed, money
from formulary_app.review.question import THRESHOLD_PRESETS, Setting, Threshold
from formulary_app.ui.pages.base import Page
from formulary_app.ui.widgets.basic import Card, Fold, button, label, row
from formulary_app.ui.widgets.fields import Field, form


class QuestionPage(Page):
    def build(self) -> None:
        def field(name: str) -> Field:
            return self.field(f"question/{name}")

        self.presets = [
            button("", partial(self.session.enter, "question/willingness_to_pay", str(amount)))
            for amount in THRESHOLD_PRESETS
        ]
        others = self.list_grid(
            "Further thresholds", "Add a threshold", "question/other_thresholds", Threshold, ("amount", "basis", "note")
        )
        self.compose(
            self.lead(),
            Card(
                "The review",
                form(
                    4,
                    (self.field("title"), 3),
                    self.field("author"),
                    (field("indication"), 2),
                    (field("population"), 2),
                ),
            ),
            Card(
                "Whose costs count, and for how long",
                form(
                    4,
                    *map(field, ("reference", "perspective", "horizon", "discount_costs", "setting", "currency")),
                    self.when(lambda: self.review.question.setting is Setting.BOTH, field("outpatient_share")),
                ),
            ),
            Card(
                "What health is worth",
                form(4, field("willingness_to_pay"), field("threshold_basis"), (field("threshold_note"), 2)),
                row(label("Common thresholds", "muted", wrap=False), *self.presets, None),
            ),
            Fold(
                "Further thresholds, and a separate discount rate for effects",
                label("The Value page and the report also give the verdict at each further threshold.", "muted"),
                others,
                form(4, field("discount_effects")),
            ),
            None,
        )

    def prepare(self) -> None:
        review = self.review
        others = [drug.name for drug in review.drugs if drug is not review.reference]
        names = listed(others) if len(others) < 4 else f"{len(others)} drugs"
        about = f" for {in_sentence(review.question.indication)}" if review.question.indication else ""
        headline = f"How {'does' if len(others) == 1 else 'do'} {names} compare with {review.reference.name}{about}?"
        self.exhibit = Exhibit(Finding(headline, scope(self.analysis.inputs)))
        for each, amount in zip(self.presets, THRESHOLD_PRESETS, strict=True):
            each.setText(money(amount, self.session.symbol))
            each.setAccessibleName(f"Set the threshold to {each.text()}")
