"""A figure that the reader can move: sliders, and a frame computed in advance for each of their positions.

One description gives both the still picture, drawn here, and the data from which movable.js draws in the browser.
"""

import itertools
import json
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from rlnn_core.companion.page import figures

PALE = "#b4b4b4"
"""For a thick line that lies under the line which copies it."""

STEPS_PER_AXIS = 2000
"""Points are rounded to at least this many steps along an axis. More would only add to the page's weight."""

_STILL_STYLES: dict[str, dict[str, Any]] = {
    "solid": {},
    "dashed": {"linestyle": "--"},
    "dots": {"linestyle": "", "marker": "o"},
    "rings": {"linestyle": "", "marker": "o", "markerfacecolor": "none", "markeredgewidth": 1.4},
    "diamonds": {"linestyle": "", "marker": "D"},
}
_POINTS_PER_PIXEL = 0.75
_CHARACTERS_PER_LINE = 100


@dataclass(frozen=True)
class Slider:
    """`choices` names its positions, and `start` is the position at which the figure opens."""

    label: str
    choices: Sequence[str]
    start: int = 0


@dataclass(frozen=True)
class Axis:
    """A linear axis. `ticks` gives labels by position; with it, logarithms can be plotted as a logarithmic axis."""

    label: str
    low: float
    high: float
    ticks: Mapping[float, str] | None = None

    @classmethod
    def around(cls, label: str, values: ArrayLike) -> "Axis":
        """An axis that holds all the values, with a little room at both ends."""
        low, high = np.nanquantile(np.asarray(values, float), [0, 1]).tolist()
        room = 0.06 * (high - low) if high - low > 1e-6 else 0.01
        return cls(label, low - room, high + room)

    def rounded(self, values: ArrayLike) -> list[float | None]:
        """The values to the digits that show on this axis, with None for a gap."""
        digits = math.ceil(math.log10(STEPS_PER_AXIS / (self.high - self.low)))
        rounded = np.asarray(values, float).round(digits).tolist()
        return [value if math.isfinite(value) else None for value in rounded]


@dataclass(frozen=True)
class Series:
    """A line ("solid", "dashed") or markers ("dots", "rings", "diamonds"), of `size` pixels. NaN leaves a gap.

    The style "filled" draws one polygon with these corners, and `size` is the height of its swatch in the legend.
    """

    x: ArrayLike
    y: ArrayLike
    color: str
    label: str = ""
    style: str = "solid"
    size: float = 2


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]


@dataclass(frozen=True)
class Frame:
    """What one position of the sliders shows: a sentence with its numbers, a large panel and two small ones.

    From frame to frame, only the sentence, the points, and the labels and ends of the axes may change.
    """

    text: str
    panels: tuple[Panel, Panel, Panel]


@dataclass(frozen=True)
class Movable:
    """`frame` takes the position of each slider, in order."""

    sliders: Sequence[Slider]
    frame: Callable[..., Frame]

    def still(self) -> Figure:
        """The opening frame, for print and wherever no script may run."""
        frame = self.frame(*(slider.start for slider in self.sliders))
        figure, whole = figures.subplots(height=4.6)
        whole.remove()
        places = figure.subplot_mosaic("AB;AC", width_ratios=(1.25, 1))
        for axes, panel in zip(places.values(), frame.panels, strict=True):
            _draw(axes, panel)
        figure.suptitle(textwrap.fill(frame.text, _CHARACTERS_PER_LINE), x=0.01, ha="left", fontsize=9.5)
        figures.legend(figure, columns=3)
        return figure

    def points(self) -> list[dict[str, Any]]:
        """A row for each point of the opening frame."""
        frame = self.frame(*(slider.start for slider in self.sliders))
        opening = {slider.label: slider.choices[slider.start] for slider in self.sliders}
        return [
            {**opening, "panel": panel.title, "series": series.label or f"line {number}", "x": x, "y": y}
            for panel in frame.panels
            for number, series in enumerate(panel.series, start=1)
            for x, y in zip(np.ravel(series.x).tolist(), np.ravel(series.y).tolist(), strict=True)
        ]

    def to_json(self) -> str:
        """Every frame, with the last slider changing fastest.

        `looks` describes the panels. A frame holds positions in `shared`, where each list or text is stored once.
        """
        positions = itertools.product(*(range(len(slider.choices)) for slider in self.sliders))
        frames = [self.frame(*position) for position in positions]
        looks = [_look(panel) for panel in frames[0].panels]
        if any([_look(panel) for panel in frame.panels] != looks for frame in frames):
            raise ValueError("the frames differ in their titles, ticks or series; give a series no points to hide it")
        shared: dict[str, int] = {}

        def share(value: Any) -> int:
            return shared.setdefault(json.dumps(value), len(shared))

        def contents(panel: Panel) -> list[list[int]]:
            """A pair, x and y, for the axes and then for each series."""
            axes = [share([axis.label, *axis.rounded([axis.low, axis.high])]) for axis in (panel.x, panel.y)]
            return [axes, *([share(panel.x.rounded(each.x)), share(panel.y.rounded(each.y))] for each in panel.series)]

        data = {
            "sliders": [{"label": each.label, "choices": each.choices, "start": each.start} for each in self.sliders],
            "looks": looks,
            "frames": [{"text": frame.text, "panels": [contents(panel) for panel in frame.panels]} for frame in frames],
            "shared": [json.loads(value) for value in shared],
        }
        return json.dumps(data, separators=(",", ":"))


def _look(panel: Panel) -> dict[str, Any]:
    return {
        "title": panel.title,
        "ticks": [list(axis.ticks.items()) if axis.ticks else None for axis in (panel.x, panel.y)],
        "series": [
            {"label": each.label, "color": each.color, "style": each.style, "size": each.size} for each in panel.series
        ],
    }


def _draw(axes: Any, panel: Panel) -> None:
    for series in panel.series:
        if series.style == "filled":
            axes.fill(series.x, series.y, color=series.color, label=series.label, linewidth=0)
            continue
        size = _POINTS_PER_PIXEL * series.size
        style = _STILL_STYLES[series.style]
        axes.plot(series.x, series.y, color=series.color, label=series.label, linewidth=size, markersize=size, **style)
    for drawn, axis in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        drawn.set_label_text(axis.label)
        if axis.ticks:
            drawn.set_ticks(list(axis.ticks), list(axis.ticks.values()))
    axes.set(title=panel.title, xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high))
