"""How a table's columns share the width of a page, for every writer."""

from formulary_app.analysis.exhibits.kinds import Cell, Table

_NARROW = set("iljtfr.,:;'()1 †")
_PADDING = 1.3
_MARKER = 1.3
_LONGEST_WORD = 24


def _ems(text: str) -> float:
    """Near enough for a sans-serif face."""
    return sum(0.36 if c in _NARROW else 0.72 if c.isupper() or c in "mw%$∞−+" else 0.6 for c in text)


def _cell_ems(cell: Cell) -> float:
    return max(_ems(cell.marked) * (1.06 if cell.strong else 1), 0.86 * _ems(cell.below)) + _MARKER * (
        cell.style is not None
    )


def natural_ems(table: Table) -> list[float]:
    """What each column needs for its content on one line, and its heading on two."""
    widths = []
    for index, column in enumerate(table.columns):
        word = max(_ems(each[:_LONGEST_WORD]) for each in column.title.split() or [""]) * 1.06
        content = max((_cell_ems(row[index]) for row in table.rows), default=0)
        widths.append(max(word, min(_ems(column.title) * 0.6, 9), content) + _PADDING)
    return widths


def shares(table: Table, room_ems: float) -> list[float]:
    """Spare width is shared evenly. When there is none, the widest columns give way first."""
    widths = natural_ems(table)
    if (spare := room_ems - sum(widths)) >= 0:
        return [(width + spare / len(widths)) / room_ems for width in widths]
    room, left = room_ems, len(widths)
    for width in sorted(widths):
        if width * left <= room:
            room, left = room - width, left - 1
    return [min(width, room / left) / room_ems for width in widths]
