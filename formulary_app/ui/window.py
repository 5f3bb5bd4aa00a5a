"""The main window: the library, or one open review."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from formulary_app.common.errors import InputError
from formulary_app.review.files import is_review_file
from formulary_app.storage.library import Library
from formulary_app.ui.home import Home
from formulary_app.ui.widgets.basic import Notice, box

if TYPE_CHECKING:
    from formulary_app.ui.review_view import ReviewView

TITLE = "Formulary Review"


class Window(QMainWindow):
    def __init__(self, library: Library) -> None:
        super().__init__()
        self.setWindowTitle(TITLE)
        self.library = library
        self.review: ReviewView | None = None
        self.home, self.stack, self.notice = Home(self), QStackedWidget(), Notice()
        self.stack.addWidget(self.home)
        self.setCentralWidget(box(self.notice, (self.stack, 1), spacing=0))
        self.setMinimumSize(900, 480)
        self.setAcceptDrops(True)
        self.home.show_place("Reviews")

    def open_review(self, review_id: str, page: str = "summary") -> None:
        # The engine and the charts are loaded with the first review, so that the library opens at once.
        from formulary_app.ui.review_view import ReviewView
        from formulary_app.ui.session import Session

        try:
            stored = self.library.load(review_id)
        except InputError as error:
            self.notice.tell(str(error))
            return
        self._drop_review()
        self.review = ReviewView(Session(self.library, stored))
        self.review.left.connect(self.show_library)
        self.review.reopened.connect(self.open_review)
        self.stack.addWidget(self.review)
        self.stack.setCurrentWidget(self.review)
        self.review.show_page(page)
        self.review.list.setFocus()

    def _drop_review(self) -> None:
        if self.review is not None:
            self.stack.removeWidget(self.review)
            self.review.deleteLater()
            self.review = None

    def show_library(self) -> None:
        if self.review is None or self.review.can_close():
            self._drop_review()
            self.setWindowTitle(TITLE)
            self.home.view("Reviews").notice.hide()
            self.home.show_place()

    def take_file(self, path: Path) -> None:
        """A review file is opened. Anything else goes to the Import page of the open review, or of a new one."""
        if is_review_file(path):
            self.show_library()
            if self.review is None:
                self.home.show_place("Reviews")
                self.home.view("Reviews").import_file(path)
            return
        if self.review is None:
            self.home.view("Reviews").new.click()
        if self.review is not None:
            self.review.show_page("import")
            self.review.page.take(path)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.take_file(Path(next(url for url in event.mimeData().urls() if url.isLocalFile()).toLocalFile()))

    def report_fault(self, message: str) -> None:
        saved = self.review is None or self.review.session.save()
        self.notice.tell(f"Something went wrong{', but your work is saved' if saved else ''}. {message}")

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted((self.review is None or self.review.can_close()) and self.home.can_close())
