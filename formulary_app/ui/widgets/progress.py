"""A job's progress, with its Cancel button and any refusal."""

from collections.abc import Callable

from PySide6.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from formulary_app.common.work import T, Work
from formulary_app.ui.jobs import Job
from formulary_app.ui.widgets.basic import Notice, box, button, fill, label, named, row


class JobView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.job, self.notice = Job(self), Notice()
        self.words = label(role="muted", wrap=False)
        self.bar = named(QProgressBar(textVisible=False), "Progress")
        self.cancel = button("Cancel", self.job.cancel, role="flat")
        self._busy = box(row(self.words, (self.bar, 1), self.cancel))
        self._busy.hide()
        fill(QVBoxLayout(self), [self._busy, self.notice], 4)
        self.job.busy.connect(self._busy.setVisible)
        self.job.progressed.connect(lambda done: self.bar.setValue(round(done * 100)))
        self.job.failed.connect(self.notice.tell)

    def run(self, words: str, work: Work[T], done: Callable[[T], None]) -> None:
        self.words.setText(words)
        self.notice.hide()
        self.job.start(work, done)
