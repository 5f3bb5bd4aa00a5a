"""A PDF on screen, and on its way to a printer."""

from PySide6.QtCore import QBuffer, QByteArray, QRectF, QSize
from PySide6.QtGui import QPageSize, QPainter
from PySide6.QtPdf import QPdfDocument
from PySide6.QtPdfWidgets import QPdfView
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from formulary_app.common.errors import InputError
from formulary_app.common.work import Work

PRINT_DPI = 300


class Preview(QPdfView):
    def __init__(self) -> None:
        super().__init__()
        self.pdf = b""
        self.pages = QPdfDocument(self)
        self._buffer = QBuffer(self)
        self.setAccessibleName("Preview")
        self.setDocument(self.pages)
        self.setPageMode(QPdfView.PageMode.MultiPage)
        self.setZoomFactor(96 / self.screen().logicalDotsPerInch() * 1.1)
        self.setPageSpacing(12)

    def show_pdf(self, pdf: bytes) -> None:
        """With no bytes, nothing is shown."""
        self.pdf = pdf
        self.pages.close()
        self._buffer.close()
        if pdf:
            self._buffer.setData(QByteArray(pdf))
            self._buffer.open(QBuffer.OpenModeFlag.ReadOnly)
            self.pages.load(self._buffer)


def ask_for_printer(parent: QWidget, pages: QPdfDocument) -> QPrinter | None:
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageSize(QPageSize(pages.pagePointSize(0).toSize()))
    dialog = QPrintDialog(printer, parent)
    dialog.setMinMax(1, pages.pageCount())
    accepted = dialog.exec()
    dialog.deleteLater()
    return printer if accepted else None


def print_pages(pages: QPdfDocument, printer: QPrinter) -> Work[int]:
    """Returns the number of pages sent."""
    ranges = printer.pageRanges()
    chosen = [index for index in range(pages.pageCount()) if ranges.isEmpty() or ranges.contains(index + 1)]
    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError("The printer did not accept the report. Check that it is on, or save a PDF.")
    try:
        for count, index in enumerate(chosen):
            yield count / len(chosen)
            if count:
                printer.newPage()
            points, paper = pages.pagePointSize(index), printer.paperRect(QPrinter.Unit.DevicePixel)
            image = pages.render(
                index, QSize(round(points.width() * PRINT_DPI / 72), round(points.height() * PRINT_DPI / 72))
            )
            scale = min(paper.width() / image.width(), paper.height() / image.height())
            painter.drawImage(QRectF(0, 0, image.width() * scale, image.height() * scale), image)
    except GeneratorExit:
        printer.abort()
        raise
    finally:
        painter.end()
    return len(chosen)
