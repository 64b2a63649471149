"""A breakwater's section, with the quantities of the cumulative damage model marked on it.

The drawing is not to scale. Its coordinates are tenths of an inch, and the sea is on the left.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle
from matplotlib.transforms import Affine2D

from hozen.plots.style import COLOURS, new_axes

_INK = "#333333"
_SEA = "#d3e8f5"
_CONCRETE = "#dcdcdc"
_BLOCK = "#a9adb1"
_RUBBLE = "#d9ccb0"
_GROUND = "#b8a888"
_WAVE = COLOURS[0]
_FAILURE = COLOURS[1]
_PLANNED = COLOURS[2]
_DAMAGE = COLOURS[4]

_TEXT_SIZE = 12  # large, as the front page shows the drawing at half its size

# Levels, from the foot of the sheet.
_SEABED = 3.0
_MOUND_TOP = 6.0
_STILL_WATER = 13.0
_CAISSON_TOP = 21.0
_ARMOUR_CREST = 22.4
_PARAPET_TOP = 24.0
# Distances from the left edge.
_SEAWARD_TOE = 9.0  # of the mound
_SEAWARD_SHOULDER = 13.0
_ARMOUR_TOE = 13.5
_ARMOUR_SHOULDER = 26.8
_WALL = 36.0  # the caisson's seaward face
_PARAPET_BACK = 38.0
_CAISSON_BACK = 43.0
_HARBOUR_SHOULDER = 44.5  # of the mound
_HARBOUR_TOE = 47.5
_SECTION_END = 48.0


def _label(ax: Axes, text: str, x: float, y: float, colour: str = _INK, align: str = "center") -> None:
    ax.text(x, y, text, color=colour, size=_TEXT_SIZE, ha=align, va="center")


def _arrow(ax: Axes, start: tuple[float, float], end: tuple[float, float], colour: str, bend: float) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "connectionstyle": f"arc3,rad={bend}"}
    ax.annotate("", end, start, arrowprops=style)


def _draw_sea(ax: Axes) -> None:
    offshore = np.linspace(0, _WALL, 200)
    # A storm wave has a sharp crest and a flat trough.
    crest_height = 8
    crest_place = 9
    crest_width = 4
    surface = _STILL_WATER + crest_height * np.exp(-(((offshore - crest_place) / crest_width) ** 2))
    ax.fill_between(offshore, _SEABED, surface, color=_SEA, lw=0, zorder=0)
    ax.plot(offshore, surface, color=_WAVE, zorder=0)
    harbour = [_WALL, _SECTION_END]
    ax.fill_between(harbour, _SEABED, _STILL_WATER, color=_SEA, lw=0, zorder=0)
    ax.plot(harbour, [_STILL_WATER] * 2, color=_WAVE, zorder=0)
    _label(ax, "Storms,\n$\\lambda$ a year", 7, 28.5, _WAVE)
    _arrow(ax, (3, 23.5), (13, 23.5), _WAVE, bend=0)


def _draw_caisson(ax: Axes) -> None:
    ground_depth = 2.5
    ax.add_patch(Rectangle((0, _SEABED - ground_depth), _SECTION_END, ground_depth, fc=_GROUND, lw=0))
    mound = [
        (_SEAWARD_TOE, _SEABED),
        (_SEAWARD_SHOULDER, _MOUND_TOP),
        (_HARBOUR_SHOULDER, _MOUND_TOP),
        (_HARBOUR_TOE, _SEABED),
    ]
    ax.add_patch(Polygon(mound, fc=_RUBBLE, ec=_INK, lw=0.8))
    _label(ax, "Rubble mound", 29, 4.4)
    outline = [
        (_WALL, _MOUND_TOP),
        (_WALL, _PARAPET_TOP),
        (_PARAPET_BACK, _PARAPET_TOP),
        (_PARAPET_BACK, _CAISSON_TOP),
        (_CAISSON_BACK, _CAISSON_TOP),
        (_CAISSON_BACK, _MOUND_TOP),
    ]
    ax.add_patch(Polygon(outline, fc=_CONCRETE, ec=_INK, lw=1.2, zorder=4))
    ax.text(
        39.7, 13.5, "Caisson", color=_INK, size=_TEXT_SIZE, ha="center", va="center", rotation=90, zorder=5
    )


def _draw_block(ax: Axes, x: float, y: float, turn: float, colour: str) -> None:
    """A tetrapod, seen along one of its four legs and turned by `turn` degrees."""
    leg = [(0.5, -0.85), (2.1, -0.5), (2.1, 0.5), (0.5, 0.85)]
    outline = np.vstack([Affine2D().rotate_deg(angle).transform(leg) for angle in (0, 120, 240)])
    placed = Affine2D().rotate_deg(turn).translate(x, y).transform(outline)
    ax.add_patch(Polygon(placed, fc=colour, ec=_INK, lw=0.8, zorder=3))
    ax.plot(x, y, "o", ms=6, mfc=colour, mec=_INK, mew=0.6, zorder=3)


def _draw_armour(ax: Axes) -> None:
    blocks_by_row = [7, 6, 5, 3, 2]  # from the bottom; the top two rows have each lost one
    block_spacing = 2.9
    row_height = 3.1
    for row, count in enumerate(blocks_by_row):
        for column in range(count):
            x = _WALL - 1.8 - block_spacing * column
            y = _MOUND_TOP + 1.7 + row_height * row
            turn = 47 * column + 71 * row  # any angles would do that make the blocks look randomly placed
            _draw_block(ax, x, y, turn, _BLOCK)
    as_built = [(_ARMOUR_TOE, _MOUND_TOP), (_ARMOUR_SHOULDER, _ARMOUR_CREST), (_WALL, _ARMOUR_CREST)]
    ax.add_patch(Polygon(as_built, closed=False, fill=False, ec=_INK, ls="--", lw=1))
    _label(ax, "Armour blocks", 39, 28.5)
    _arrow(ax, (35, 27.2), (33, 22), _INK, bend=0)

    # The two lost blocks lie at the toe of the mound.
    _draw_block(ax, 10.2, 6.2, turn=10, colour=_DAMAGE)
    _draw_block(ax, 5.6, 4.6, turn=90, colour=_DAMAGE)
    _arrow(ax, (27.5, 19.5), (11, 8.5), _INK, bend=0.25)
    _label(ax, "Each does\ndamage $Y$", 22, 26)


def _draw_gauge(ax: Axes) -> None:
    """The total damage as a stack of single storms, under the two levels."""
    left = 50.5
    width = 3.0
    top = _SEABED
    for storm in (3.5, 2.0, 4.5, 2.5):
        ax.add_patch(Rectangle((left, top), width, storm, fc=_DAMAGE, ec=_INK, lw=0.8))
        top += storm
    ax.add_patch(Rectangle((left, _SEABED), width, 26, fill=False, ec=_INK, lw=1.2))
    beside = left + width + 1.2
    _label(ax, "Total\ndamage\n$Z$", beside, 9, align="left")
    for height, text, colour in ((20, "$k$: renew", _PLANNED), (26.5, "$K$: failure", _FAILURE)):
        ax.plot([left - 0.5, left + width + 0.5], [height, height], color=colour, lw=3)
        _label(ax, text, beside, height, colour, align="left")


def breakwater() -> Axes:
    """A caisson behind its armour blocks, two of which storms have displaced, and a gauge of the damage.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of a new figure.
    """
    ax = new_axes()
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.set_size_inches(6.4, 3.4)
    ax.set(xlim=(0, 64), ylim=(0, 33), aspect="equal")
    ax.set_axis_off()
    _draw_sea(ax)
    _draw_caisson(ax)
    _draw_armour(ax)
    _draw_gauge(ax)
    return ax
