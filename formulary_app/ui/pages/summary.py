"""The whole review on one screen."""

from functools import partial

from formulary_app.analysis.exhibits.kinds import Finding
from formulary_app.analysis.exhibits.summary import summary
from formulary_app.ui.pages.base import Page
from formulary_app.ui.widgets.basic import Card, label, row
from formulary_app.ui.widgets.live import FindingView
from formulary_app.ui.widgets.rich_field import RichField


class SummaryPage(Page):
    def build(self) -> None:
        self.prepare()
        tiles = [
            (Card("", label(name, "muted"), FindingView(self.session, partial(self._tile, name), "strong"), None), 1)
            for name in self.summary.findings
        ]
        self.table = self.grid("Summary by drug", lambda: self.summary.table)
        self.compose(
            self.lead(),
            row(*tiles, spacing=10),
            Card("", self.table),
            Card("Your recommendation", RichField(self.session, lambda: "recommendation", "Recommendation", 70)),
            None,
        )

    def _tile(self, name: str) -> Finding:
        finding = self.summary.findings[name]
        detail = (
            finding.detail if name in ("Benefit", "Harm") and finding.detail.startswith(("Better", "Worse")) else ""
        )
        return Finding(finding.headline, detail.partition(". ")[0], finding.address, finding.illustrative)

    def prepare(self) -> None:
        self.summary = summary(self.analysis)
        self.exhibit = self.summary.value
