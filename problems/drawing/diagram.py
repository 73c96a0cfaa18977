"""A surface for diagrams, measured in inches from its top left corner, so that text and boxes keep in proportion."""

from functools import lru_cache
from typing import Any

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import Rectangle

from problems.drawing.canvas import INK, PAGE_WIDTH, new_figure, safe_label

MOST_HEIGHT, MARGIN = 8.6, 0.1
#: The height of a line of text, and the width of a character on the wide side of average.
LINE, LETTER = 0.125, 0.062
_MOST_ZOOM, _ENLARGED_HEIGHT = 1.4, 5.2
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

    def enlarge(self) -> None:
        """Make a finished drawing that uses little of the page larger, type and all, so that it is easier to read."""
        left, right = self.axes.dataLim.intervalx
        for text in self.axes.texts:
            x, width = text.get_position()[0], text_width(text.get_text(), float(text.get_fontsize()), bold=True)
            start = x - width * {"left": 0.0, "center": 0.5, "right": 1.0}[text.get_horizontalalignment()]
            left, right = min(left, start), max(right, start + width)
        height = self.figure.get_size_inches()[1]
        zoom = min(_MOST_ZOOM, PAGE_WIDTH / (right - left + 2 * MARGIN), _ENLARGED_HEIGHT / height)
        if zoom <= 1:
            return
        middle, half = (left + right) / 2, PAGE_WIDTH / zoom / 2
        self.axes.set_xlim(middle - half, middle + half)
        self.figure.set_size_inches(PAGE_WIDTH, height * zoom)
        for text in self.axes.texts:
            text.set_fontsize(float(text.get_fontsize()) * zoom)


def text_height(text: str) -> float:
    return LINE * (text.count("\n") + 1) if text else 0.0


def fitted_label(text: str, width: float, lines: int, size: float = 7, bold: bool = False) -> str:
    """A `safe_label` that is no wider than `width` inches in type of `size` points, be it in capitals or not."""
    letters = max(2, int(width / (0.5 * size / 72)))
    while True:
        label = safe_label(text, letters, lines)
        if letters == 2 or text_width(label, size, bold) <= width:
            return label
        letters -= 1


def text_width(label: str, size: float = 7, bold: bool = False) -> float:
    """The inches that the longest line of a `safe_label` takes."""
    lines = label.replace(r"\$", "$").split("\n")
    font_file = findfont(FontProperties(weight="bold" if bold else "normal"))
    return max(sum(_advance(letter, font_file) for letter in line) for line in lines) * size / 72


@lru_cache(maxsize=4096)
def _advance(letter: str, font_file: str) -> float:
    """The width of a character, as a share of the size of its type."""
    font = get_font(font_file)
    if not font.get_char_index(ord(letter)):
        # Another font will draw it. Few characters are wider than they are high.
        return 1.0
    font.set_size(100, 72)
    # The advance is in 65,536ths of a pixel.
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
