"""An open review: its edits, its analysis, and saving it as it changes."""

from PySide6.QtCore import QObject, QTimer, Signal

from formulary_app.analysis.results import Analysis
from formulary_app.review import edits
from formulary_app.review.document import Review
from formulary_app.storage.database import StorageError
from formulary_app.storage.library import Library, StaleError, Stored
from formulary_app.ui.editor import Editor

SAVE_AFTER_MS = 120
RETRY_AFTER_MS = 5000


class Session(Editor[Review]):
    save_state_changed = Signal()

    def __init__(self, library: Library, stored: Stored, parent: QObject | None = None) -> None:
        super().__init__(stored.review, parent)
        self.library, self.stored = library, stored
        self.save_error: StorageError | None = None
        self._analysis = Analysis(stored.review)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save)
        self.changed.connect(self._save_soon)

    @property
    def review(self) -> Review:
        return self.document

    @property
    def analysis(self) -> Analysis:
        """Always that of the current review, so that no result can go stale."""
        if self._analysis.review is not self.document:
            self._analysis = Analysis(self.document, earlier=self._analysis)
        return self._analysis

    @property
    def symbol(self) -> str:
        return self.review.question.currency.symbol

    def add(self, address: str) -> None:
        self.edit("Add row", lambda review: edits.add(review, address))

    def remove(self, address: str, *, anyway: bool = False) -> None:
        self.edit("Remove row", lambda review: edits.remove(review, address, anyway=anyway))

    @property
    def is_saved(self) -> bool:
        return self.stored.review == self.document

    def _save_soon(self) -> None:
        # After the redraw, so that waiting for the disk never delays what the user sees.
        self._timer.start(RETRY_AFTER_MS if self.save_error else SAVE_AFTER_MS)
        self.save_state_changed.emit()

    def save(self) -> bool:
        """On failure the edits stay in memory, and saving is tried again."""
        self._timer.stop()
        self.save_error = None
        try:
            if not self.is_saved:
                self.stored = self.library.save(self.document, self.stored)
        except StorageError as error:
            self.save_error = error
            if not isinstance(error, StaleError):
                self._timer.start(RETRY_AFTER_MS)
        self.save_state_changed.emit()
        return self.save_error is None
