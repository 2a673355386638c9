"""Temperatures, power and the drift bound against time."""

import html
import math
from typing import Any

import numpy as np
from PyQt6.QtWidgets import QComboBox

from .parts import Card, column, label, row
from .plotting import DASHED, dress_plot, limits, new_plot, new_view, pen, pg, position
from .story import COLUMN, FIRST_CHANNEL, Story
from .theme import Theme

SPANS = {"Whole run": math.inf, "Last hour": 3600.0, "Last 10 min": 600.0, "Last minute": 60.0, "This step": math.nan}
ROWS_DRAWN = 600


class TracePanel(Card):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.channels: list[int] = []
        """Those drawn besides the wall and the pool."""
        self.span = QComboBox()
        self.span.addItems(list(SPANS))
        self._key = label()
        self.temperature, self.power, self.drift = new_plot("time"), new_plot("time"), new_plot("time", "log")
        self._others = new_plot("time")
        self._plots = (self.temperature, self.power, self.drift, self._others)
        self.view = new_view(self.temperature, self._others, self.power, self.drift)
        for plot in self._plots:
            plot.setMouseEnabled(False, False)
            plot.getAxis("left").setWidth(56)
            plot.getAxis("bottom").setStyle(showValues=plot is self.drift)
        self.lines: dict[int, tuple[Any, Any]] = {}
        self._tolerance = pg.InfiniteLine(angle=0)
        self._drawn: object = None
        self._built: object = None
        self.theme = theme
        key = row(self._key, self.span, grow=self._key)
        self._key.setMinimumWidth(10)
        self.hold(column(key, self.view, grow=self.view))

    def show_story(self, story: Story) -> None:
        if (built := (story.channels, tuple(self.channels), self.theme)) != self._built:
            self._built = built
            self._build(story)
        drawn = (story, story.history.rows, self.span.currentText(), built)
        if drawn == self._drawn:
            return
        self._drawn = drawn
        span = SPANS[self.span.currentText()]
        start = story.step_began if math.isnan(span) else story.time - span
        times, values = story.history.trace(list(self.lines), start, math.inf, ROWS_DRAWN)
        seen: dict[Any, list[Any]] = {plot: [np.empty(0)] for plot in self._plots}
        for (plot, line), column_values in zip(self.lines.values(), values.T, strict=True):
            drawn_values = position(column_values, plot is self.drift)
            line.setData(times, drawn_values, connect="finite")
            seen[plot].append(drawn_values[times >= start])
        tolerance = math.log10(story.rig.steady.tolerance) if story.rig else -1.3
        self._tolerance.setPos(tolerance)
        self._tolerance.setVisible(story.rig is not None)
        begin = max(start, times[0]) if len(times) else 0.0
        ranges = {
            self.temperature: limits(np.concatenate(seen[self.temperature]), 0.5),
            self._others: limits(np.concatenate(seen[self._others]), 0.01),
            self.power: limits(np.concatenate([[0.0], *seen[self.power]]), 1.0),
            self.drift: (tolerance - 1.05, tolerance + 1.75),
        }
        for plot, along in ranges.items():
            plot.setRange(xRange=(begin, max(story.time, begin + 10)), yRange=along, padding=0)

    def _build(self, story: Story) -> None:
        theme = self.theme
        self.view.setBackground(theme.panel)
        extra = [index for index in self.channels if index < len(story.channels)]
        units = dict.fromkeys(story.channels[index].unit for index in extra if story.channels[index].unit != "°C")
        titles = ("Temperature, °C", "Power, W", "Drift, K", html.escape(", ".join(units)) or "Channels")
        for plot, title in zip(self._plots, titles, strict=True):
            plot.clear()
            dress_plot(plot, theme, title, "Time, h:min" if plot is self.drift else None)
        self._others.setVisible(bool(units))
        for place, share in enumerate((5, 3 if units else 0, 3, 4)):
            self.view.ci.layout.setRowStretchFactor(place, share)
            self.view.ci.layout.setRowPreferredHeight(place, 0)
        pens = {
            COLUMN["saturation_C"]: (self.temperature, pen(theme.faint)),
            COLUMN["pool_C"]: (self.temperature, pen(theme.down)),
            COLUMN["wall_C"]: (self.temperature, pen(theme.up)),
            COLUMN["setpoint_W"]: (self.power, pen(theme.faint)),
            COLUMN["power_W"]: (self.power, pen(theme.up)),
            COLUMN["bound_K"]: (self.drift, pen(theme.down)),
        }
        for index in extra:
            plot = self.temperature if story.channels[index].unit == "°C" else self._others
            pens[FIRST_CHANNEL + index] = (plot, pen(theme.others[index % len(theme.others)]))
        self.lines = {index: (plot, pg.PlotCurveItem(pen=style)) for index, (plot, style) in pens.items()}
        for plot, line in self.lines.values():
            plot.addItem(line, ignoreBounds=True)
        self._tolerance.setPen(pen(theme.good, 1, DASHED))
        self.drift.addItem(self._tolerance)
        key = (("wall", theme.up), ("pool", theme.down), ("saturation", theme.faint), ("tolerance", theme.good))
        self._key.setTextFormat(self._key.textFormat().RichText)
        self._key.setText("&nbsp; ".join(f'<span style="color: {colour}">━ {name}</span>' for name, colour in key))
