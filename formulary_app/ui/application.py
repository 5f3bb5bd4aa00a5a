"""Starting the window, and what happens to an error that nothing expected."""

import contextlib
import logging
import os
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtWidgets import QApplication, QMessageBox

from formulary_app.common.errors import InputError
from formulary_app.storage.database import data_folder, default_location
from formulary_app.storage.library import Library
from formulary_app.ui.theme import apply_theme
from formulary_app.ui.widgets.basic import tip
from formulary_app.ui.window import TITLE, Window

log = logging.getLogger("formulary_app")
SIZE = (1366, 768)


def has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def catch_faults(window: Window, log_file: Path) -> None:
    """The review is an immutable value, so a fault in drawing or analysing it cannot damage it."""
    with contextlib.suppress(OSError):
        log_file.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_file, maxBytes=1_000_000, backupCount=2, encoding="utf-8", delay=True)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.addHandler(handler)

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        log.error("Unexpected error", exc_info=(kind, error, trace))
        window.report_fault(f"Undo steps back from it. The details ({kind.__name__}) are in {log_file}.")

    sys.excepthook = hook


def open_window(location: str | None) -> Window:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(application, QApplication)
    application.setApplicationName(TITLE)
    apply_theme(application)
    window = Window(Library(location or default_location()))
    catch_faults(window, data_folder() / "errors.log")
    room = window.screen().availableSize()
    window.resize(min(SIZE[0], room.width()), min(SIZE[1], room.height()))
    window.showMaximized() if room.width() <= SIZE[0] else window.show()
    return window


def run(location: str | None, review_file: Path | None) -> int:
    if not has_display():
        raise InputError(
            "There is no display to open the window on. `formulary --help` lists the commands that need none."
        )
    try:
        window = open_window(location)
    except InputError as error:
        # Started from a shortcut, there is no terminal to read the message in.
        if not (sys.stderr and sys.stderr.isatty()) and sys.platform != "linux":
            QMessageBox.critical(None, TITLE, tip(str(error)))
        raise
    if review_file:
        window.take_file(review_file)
    return QApplication.exec()
