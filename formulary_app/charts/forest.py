"""The forest plot."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter

from formulary_app.analysis.exhibits.kinds import ForestPlot
from formulary_app.charts import style
from formulary_app.charts.base import LEFT, LINE, RIGHT, Chart, pen
from formulary_app.charts.scales import log_ticks, padded
from formulary_app.common import formatting

ROW = 24
_WIDEST_RATIO = 1000.0


def _position(value: float, ratio: bool) -> float:
    return math.log(min(max(value, 1 / _WIDEST_RATIO), _WIDEST_RATIO)) if ratio else value


class ForestChart(Chart[ForestPlot]):
    @staticmethod
    def height_for(content: ForestPlot) -> int:
        return ROW * len(content.rows) + 84

    def arrange(self, content: ForestPlot) -> None:
        estimates = [row.estimate for row in content.rows if row.estimate]
        values = [v for each in estimates for v in (each.value, each.lower, each.upper) if v is not None]
        values += [row.margin for row in content.rows if row.margin is not None]
        positions = [_position(value, content.ratio) for value in values]
        reach = max(map(abs, positions), default=0) or 1
        x = padded([*positions, -0.45 * reach, 0.45 * reach])
        left = min(self.widest(row.label for row in content.rows) + 16, self.width() * 0.42)
        right = self.widest(row.text for row in content.rows) + 24
        self.frame(x, (-len(content.rows) - 0.3, 0.6), (left, LINE, right, 0))
        self.set_axis("left", "", None)
        if not content.ratio:
            self.set_scale("bottom", content.title, x, formatting.NUMBER, 5)
            return
        self.set_axis("bottom", content.title, log_ticks(x, (x[1] - x[0]) * 36 / max(self.width() - left - right, 100)))

    def draw(self, painter: QPainter, content: ForestPlot) -> None:
        area, null = self.area, self.at(0, 0).x()
        painter.setPen(pen(style.MUTED))
        painter.drawLine(QLineF(null, area.top(), null, area.bottom()))
        self.write(painter, QRectF(0, 0, null - 8, LINE), f"← {content.favours[0]}", RIGHT, style.MUTED)
        self.write(painter, QRectF(null + 8, 0, 300, LINE), f"{content.favours[1]} →", colour=style.MUTED)
        for index, row in enumerate(content.rows):
            y = self.at(0, -index - 0.5).y()

            def x_of(value: float) -> float:
                return self.at(_position(value, content.ratio), 0).x()

            self.write(painter, QRectF(0, y - LINE / 2, area.left() - 10, LINE), row.label)
            self.write(painter, QRectF(area.right() + 14, y - LINE / 2, 400, LINE), row.text)
            if row.margin is not None:
                painter.setPen(pen(style.WARNING, 1.5))
                painter.drawLine(QLineF(x_of(row.margin), y - 8, x_of(row.margin), y + 8))
                side = 4 if row.margin < float(content.ratio) else -104
                self.write(
                    painter,
                    QRectF(x_of(row.margin) + side, y - LINE / 2, 100, LINE),
                    "margin",
                    RIGHT if side < 0 else LEFT,
                    style.WARNING,
                )
            if (estimate := row.estimate) is None:
                continue
            if estimate.lower is not None and estimate.upper is not None:
                painter.setPen(pen(style.drug_colour(row.style), 1.6))
                painter.drawLine(QLineF(x_of(estimate.lower), y, x_of(estimate.upper), y))
            style.paint_marker(painter, QPointF(x_of(estimate.value), y), row.style)
