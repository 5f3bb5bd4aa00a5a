"""The report: its preview, saving it and printing it."""

from formulary_app.common.errors import InputError
from formulary_app.common.files import write_bytes
from formulary_app.common.formatting import count_of
from formulary_app.reports.writers import report_pdf
from formulary_app.review.document import Review
from formulary_app.ui import dialogs
from formulary_app.ui.pages.base import Page
from formulary_app.ui.widgets import preview
from formulary_app.ui.widgets.basic import button, label, row
from formulary_app.ui.widgets.progress import JobView


class ReportPage(Page):
    def build(self) -> None:
        self._made_from: Review | None = None
        self.preview, self.progress = preview.Preview(), JobView()
        self.title = label("The report", "headline")
        self.save = button("Save as PDF…", self._save, "file-pdf-box")
        self.print = button("Print…", self._print, "printer", "primary")
        self.again = button("Prepare the report", self._make)
        self.progress.job.busy.connect(self._update_buttons)
        paper = self.field("paper", "")
        paper.setFixedWidth(110)
        self.compose(
            row((self.title, 1), self.again, label("Paper", "muted", wrap=False), paper, self.save, self.print),
            self.progress,
            (self.preview, 1),
        )

    def _update_buttons(self) -> None:
        ready, busy = bool(self.preview.pdf), self.progress.job.running
        self.save.setEnabled(ready and not busy)
        self.print.setEnabled(ready and not busy)
        self.again.setVisible(not ready and not busy)
        self.title.setText(f"The report: {count_of(self.preview.pages.pageCount(), 'page')}" if ready else "The report")

    def _make(self) -> None:
        self._made_from = self.review
        self.preview.show_pdf(b"")
        self.progress.run("Typesetting", report_pdf(self.review), self._made)

    def _made(self, pdf: bytes) -> None:
        self.preview.show_pdf(pdf)
        self._update_buttons()

    def _save(self) -> None:
        if path := dialogs.ask_where_to_save(self, self.review.title, ".pdf", "PDF"):
            try:
                write_bytes(path, self.preview.pdf)
                self.progress.notice.tell(f"Saved as {path}.")
            except InputError as error:
                self.progress.notice.tell(str(error))

    def _print(self) -> None:
        if printer := preview.ask_for_printer(self, self.preview.pages):
            work = preview.print_pages(self.preview.pages, printer)
            self.progress.run(
                "Printing",
                work,
                lambda count: self.progress.notice.tell(f"{count_of(count, 'page')} sent to the printer."),
            )

    def prepare(self) -> None:
        if self._made_from != self.review:
            self._make()
