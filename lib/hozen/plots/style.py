"""The book's one figure style."""

from contextlib import AbstractContextManager, suppress
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

#: Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_FONT = "DejaVu Sans"  # it comes with Matplotlib
# Those that Linux, macOS and Windows come with, in the order of preference.
_JAPANESE_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans JP", "Hiragino Sans", "Yu Gothic", "Meiryo", "BIZ UDGothic"),
    *("MS Gothic", "IPAexGothic", "IPAGothic", "TakaoGothic", "VL Gothic"),
)


def _japanese_fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [font for font in _JAPANESE_FONTS if font in installed]


def find_japanese_font() -> bool:
    """Whether figures can hold Japanese text. If so, those made from now on use the font that was found.

    Matplotlib lists the system's fonts once and keeps the list, so any installed since then are added.
    """
    if not _japanese_fonts():
        listed = {font.fname for font in font_manager.fontManager.ttflist}
        for path in sorted(set(font_manager.findSystemFonts()) - listed):
            with suppress(OSError, RuntimeError):  # a font that Matplotlib cannot read
                font_manager.fontManager.addfont(path)
    mpl.rcParams["font.family"] = _settings()["font.family"]
    return bool(_japanese_fonts())


def _settings() -> dict[Any, Any]:
    return {
        "figure.figsize": (6.4, 3.8),
        "figure.constrained_layout.use": True,
        # An opaque white ground keeps a figure legible in the dark theme.
        "figure.facecolor": "white",
        "savefig.facecolor": "white",
        "font.family": [_FONT, *_japanese_fonts()[:1]],
        "font.size": 10.5,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 11,
        "grid.color": "#e6e6e6",
        "lines.linewidth": 1.8,
        "legend.frameon": False,
        "legend.fontsize": 9.5,
        "image.cmap": "cividis",
    }


def use_style() -> None:
    """Apply the book's style to all figures made from now on."""
    mpl.rcParams.update(_settings())


def styled() -> AbstractContextManager[None]:
    """A block within which figures are made in the book's style."""
    return mpl.rc_context(_settings())


def styled_without_japanese() -> AbstractContextManager[None]:
    """The same, for a figure with no text of a user's. It need not wait for a large font to be opened."""
    return mpl.rc_context(_settings() | {"font.family": [_FONT]})


def blank_sheet() -> tuple[Figure, Axes]:
    """A figure for a drawing, with no axes shown. Its coordinates are tenths of an inch, 64 by 34."""
    figure = plt.figure(figsize=(6.4, 3.4), layout="none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, 64), ylim=(0, 34))
    ax.set_axis_off()
    return figure, ax


def new_axes(ax: Axes | None = None) -> Axes:
    """Return `ax`, or the axes of a new figure in the book's style when it is None."""
    if ax is None:
        with styled():
            _, ax = plt.subplots()
    return ax


def legend_above(ax: Axes, columns: int = 3) -> None:
    """Put the legend in rows above the axes, where it hides no data."""
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, columnspacing=1.2)


def grade_colours(count: int) -> list[str]:
    """One colour per grade, from light (best) to dark (worst), so that the order survives in greyscale."""
    return [to_hex(colour) for colour in mpl.colormaps["viridis"](np.linspace(0.92, 0.05, count))]


def plain(text: object) -> str:
    """Make a user's text safe as a Matplotlib label: dollar signs do not start a formula."""
    label = str(text).replace("$", r"\$")
    # A legend leaves out labels that start with an underscore.
    return f" {label}" if label.startswith("_") else label
