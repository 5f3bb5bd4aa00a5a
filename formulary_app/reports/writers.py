"""A review's report, in the format that a file's name asks for."""

from pathlib import Path

from formulary_app.analysis.results import Analysis
from formulary_app.common.errors import InputError
from formulary_app.common.files import write_bytes
from formulary_app.common.work import Work, finish
from formulary_app.reports.outline import outline_of
from formulary_app.reports.pdf import pdf_of
from formulary_app.review.document import Review


def report_pdf(review: Review) -> Work[bytes]:
    outline = yield lambda: outline_of(Analysis(review))
    return (yield from pdf_of(outline, review.paper))


def write_report(review: Review, path: Path) -> None:
    if path.suffix.lower() != ".pdf":
        raise InputError(f"{path}: a report can be written as .pdf.")
    write_bytes(path, finish(report_pdf(review)))
