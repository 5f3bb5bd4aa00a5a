"""The rows under a header, as values. No row is dropped or changed in silence."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from formulary_app.common.errors import InputError
from formulary_app.common.parsing import LARGEST, DecimalMark, decimal_mark, parse_number, parse_percent, tidy
from formulary_app.importers.columns import Header, Holds, Wanted, squeezed
from formulary_app.importers.sheets import Cell

_ABSENT = {"", "-", "--", ".", "na", "n/a", "nr", "nan", "null", "none", "#n/a"}
_REMARK = re.compile(
    r"[#*†‡(`]|(notes?|sources?|footnotes?|abbreviations?|generated|exported|printed|page|end of)\b|(\S+\s+){5}",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[].*[)\]]|[-–:$€£%n]+|units?|usd|count|qalys?|years?|days?|mg|kg", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub ?)?totals?( \(.*\))?:?", re.IGNORECASE)


class AmbiguousNumberError(InputError):
    """Only the user can say whether `text` has a decimal mark."""

    def __init__(self, place: str, text: str) -> None:
        super().__init__(
            f"{place}: “{text}” could be {re.sub('[.,]', '', text)} or a decimal, and nothing else in the table "
            "says which."
        )
        self.text = text


@dataclass(frozen=True)
class Skipped:
    line: int
    reason: str
    text: str = ""


@dataclass(frozen=True)
class Record:
    line: int
    values: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key)


@dataclass(frozen=True)
class Records:
    header: Header
    rows: list[Record]
    skipped: list[Skipped]


def as_text(cell: Cell) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.split())) if isinstance(cell, str) else f"{cell:.15g}"


def _data_rows(header: Header) -> tuple[list[tuple[int, list[Cell]]], list[Skipped]]:
    rows = header.sheet.rows[header.index + 1 :]
    headings, width = [squeezed(cell) for cell in header.cells if cell != ""], len(header.cells)
    filled = [[cell for cell in cells if cell != ""] for _, cells in rows]
    last = max((index for index, cells in enumerate(filled) if len(cells) > 1), default=-1)
    data, skipped, gap = [], [], False
    for index, ((line, cells), content) in enumerate(zip(rows, filled, strict=True)):
        if not content:
            gap = index > last
            continue
        first = as_text(content[0])
        no_numbers = all(isinstance(cell, str) and not re.fullmatch(r"[\W\d]*\d[\W\d]*", cell) for cell in content[1:])
        if (
            len(content) == len(headings)
            and squeezed(first) == headings[0]
            and list(map(squeezed, content)) == headings
        ):
            reason = "repeats the header"
        elif index == 0 and all(isinstance(cell, str) and _UNIT.fullmatch(cell) for cell in content):
            reason = "gives units"
        elif _TOTAL.fullmatch(first):
            reason = "is a total"
        elif (len(content) == 1 and gap) or (no_numbers and len(content) < len(headings) and _REMARK.match(first)):
            reason = "is a note"
        elif header.sheet.delimiter and any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"line {line}: has {len(cells)} cells under {width} headings. Put quotation marks around a value "
                f"that holds “{header.sheet.delimiter}”."
            )
        else:
            data.append((line, [*cells, *[""] * (width - len(cells))]))
            continue
        skipped.append(Skipped(line, reason, " ".join(map(as_text, content))[:100]))
    return data, skipped


def shown_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The decimal mark that these cells agree on."""
    marks = {decimal_mark(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)} & {
        ".",
        ",",
    }
    return None if len(marks) != 1 else "." if "." in marks else ","


def number_of(cell: Cell, holds: Holds, mark: DecimalMark | None, delimiter: str, place: str) -> float | None:
    """`mark` is what the user or the rest of the table says; it decides only what the cell leaves open."""
    if isinstance(cell, str) and tidy(cell).casefold() in _ABSENT:
        return None
    try:
        if isinstance(cell, str):
            cell = re.sub(r"""^'|^="(.*)"$""", lambda found: found[1] or "", cell)
            if decimal_mark(cell) != "either":
                mark = None
            elif mark is None and holds is Holds.COUNT:
                mark = "." if "," in cell else ","
            elif mark is None and (delimiter == "," or re.search("[$£¥]", cell) or ("." in cell and delimiter != ";")):
                mark = "."
            elif mark is None:
                raise AmbiguousNumberError(place, cell)
            cell = (
                parse_percent(cell, mark)
                if cell.rstrip().endswith("%") and holds is Holds.NUMBER
                else parse_number(cell, mark)
            )
        if not abs(cell) <= LARGEST:
            raise InputError(f"{cell:g} is too large to use.")
        if holds is Holds.COUNT and (not cell.is_integer() or cell < 0):
            raise InputError(f"{cell:g} is not a count.")
    except AmbiguousNumberError:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    return int(cell) if holds is Holds.COUNT else cell


def read_records(header: Header, mark: DecimalMark | None = None) -> Records:
    data, skipped = _data_rows(header)
    columns = [column for column in header.layout.columns if column.key in header.places]
    numeric = [column for column in columns if column.holds is not Holds.TEXT]

    def mark_in(wanted: Iterable[Wanted]) -> DecimalMark | None:
        return shown_mark(cells[header.places[column.key]] for column in wanted for _, cells in data)

    marks = {column.key: mark or mark_in([column]) or mark_in(numeric) for column in numeric}
    rows = []
    for line, cells in data:
        values: dict[str, Any] = {}
        for column in columns:
            cell, place = (
                cells[header.places[column.key]],
                f"line {line}, column “{header.cells[header.places[column.key]]}”",
            )
            if column.holds is Holds.TEXT:
                values[column.key] = as_text(cell) or None
            else:
                values[column.key] = number_of(cell, column.holds, marks[column.key], header.sheet.delimiter, place)
            if values[column.key] is None and column.required:
                raise InputError(f"{place}: " + (f"“{cell}” is not a number." if cell else "is empty."))
        rows.append(Record(line, values))
    if not rows:
        raise InputError("has a header but no rows under it.")
    return Records(header, rows, skipped)
