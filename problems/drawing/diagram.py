"""A surface for diagrams, measured in inches from its top left corner, so that text and boxes keep in proportion."""

from typing import Any

from matplotlib.patches import Rectangle

from problems.drawing.canvas import INK, PAGE_WIDTH, new_figure

MOST_HEIGHT, MARGIN = 8.6, 0.1
#: The height of a line of text, and the width of a character on the wide side of average.
LINE, LETTER = 0.125, 0.062
Point = tuple[float, float]


class Drawing:
    def __init__(self, height: float) -> None:
        self.figure = new_figure(PAGE_WIDTH, height)
        self.figure.set_layout_engine("none")
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE_WIDTH), ylim=(height, 0))
        self.axes.set_axis_off()

    def line(self, *points: Point, **style: Any) -> None:
        across, down = zip(*points, strict=True)
        usual: dict[str, Any] = {"color": INK, "linewidth": 0.9, "zorder": 2}
        self.axes.plot(across, down, **usual | style)

    def box(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        usual: dict[str, Any] = {"facecolor": "white", "edgecolor": INK, "linewidth": 0.8, "zorder": 3}
        self.axes.add_patch(Rectangle((x, y), width, height, **usual | style))

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        """A user's text must have been through `safe_label`."""
        usual: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "color": INK, "zorder": 4}
        self.axes.text(x, y, text, **usual | style)


def text_height(text: str) -> float:
    return LINE * (text.count("\n") + 1) if text else 0.0
