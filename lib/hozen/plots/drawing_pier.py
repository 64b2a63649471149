"""Drawings for a pier's forecast: the pier with its grades, the effect of height, and clouds of particles.

The pier is not to scale. Its coordinates are tenths of an inch.
"""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from hozen._checks import Floats
from hozen.markov import annual_shares, slab_probability
from hozen.plots.style import COLOURS, blank_sheet, new_axes, styled

_INK = "#222222"
_SEA = "#d3e8f5"
_CONCRETE = "#d9d6cf"
_STEEL = "#56687a"
_WATER = COLOURS[0]
_RUST = COLOURS[1]
_LETTERS = 12.5  # points: still legible when the drawing is 300 pixels wide

_SHEET_WIDTH = 64.0
# Levels, from the foot of the sheet.
_SEABED = 11.5
_SEA_LEVEL = 16.0
_SOFFIT = 25.5  # the underside of the slabs
_LABEL_ROW = 32.0  # of the labels above the deck

# The deck: slabs between beams, with a pile under each beam.
_DECK_LEFT = 3.0  # the centre line of the first pile
_SPAN = 14.0
_PILE_WIDTH = 1.4
_BEAM_WIDTH = 3.0
_DOWNSTAND = 2.0  # how far a beam reaches below the soffit
_SPAN_GRADES = (4, 2, 0, 3)  # an invented survey
# The spans, from 0, at which the labels point.
_SPRAYED_SPAN = 0
_SOUND_SPAN = 2
_SURVEYED_SPAN = 3

# A slab in section.
_THICKNESS = 3.4
_COVER = 1.4  # from the soffit to the bar
_END_COVER = 0.4  # from each end of the slab to the bar
_BEHIND_BAR = 0.4  # how far above the bar the concrete spalls
_SPLAY = 0.6  # how much wider a spall is on each side at the soffit

# What each grade shows. Lengths are shares of the slab's width, measured each way from its middle.
_WORST = 5
_RUST_PER_GRADE = 0.08
_CRACKS_BY_GRADE = {1: (0.0,), 2: (-0.14, 0.0, 0.14)}
_LAST_UNSPALLED = 2
_SPALL_PER_GRADE = 0.12


def _mid_span(span: int) -> float:
    return _DECK_LEFT + (span + 0.5) * _SPAN


def _label(ax: Axes, x: float, y: float, text: str, colour: str = _INK) -> None:
    ax.text(x, y, text, color=colour, fontsize=_LETTERS, ha="center", va="center")


def _arrow(ax: Axes, tail: tuple[float, float], head: tuple[float, float], tips: str = "-|>") -> None:
    style = {"arrowstyle": tips, "color": _INK, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", head, tail, arrowprops=style)


def _spall(middle: float, soffit: float, half_width: float) -> list[tuple[float, float]]:
    """The outline of the hollow that fallen cover leaves, from left to right."""
    roof = soffit + _COVER + _BEHIND_BAR
    return [
        (middle - half_width - _SPLAY, soffit),
        (middle - half_width, roof),
        (middle + half_width, roof),
        (middle + half_width + _SPLAY, soffit),
    ]


def _slab(ax: Axes, left: float, soffit: float, width: float, grade: int) -> None:
    """A slab in section. With each grade more of its bar rusts, and the cover cracks and then spalls."""
    middle = left + width / 2
    right = left + width
    top = soffit + _THICKNESS
    outline = [(right, soffit), (right, top), (left, top), (left, soffit)]
    if grade > _LAST_UNSPALLED:
        outline += _spall(middle, soffit, half_width=width * _SPALL_PER_GRADE * (grade - _LAST_UNSPALLED))
    ax.add_patch(Polygon(outline, facecolor=_CONCRETE, edgecolor=_INK, linewidth=1))

    bar = soffit + _COVER
    ax.plot([left + _END_COVER, right - _END_COVER], [bar, bar], color=_STEEL, linewidth=1.5)
    if grade > 0:
        rusted = width * _RUST_PER_GRADE * grade
        ax.plot([middle - rusted, middle + rusted], [bar, bar], color=_RUST, linewidth=2 + grade / 2)

    zigzag = np.array([0, 0.25, -0.2, 0.1])  # a crack's way down from the bar
    levels = np.linspace(bar, soffit, len(zigzag))
    for place in _CRACKS_BY_GRADE.get(grade, ()):
        ax.plot(middle + place * width + zigzag, levels, color=_RUST, linewidth=1.3)


def _sea(ax: Axes) -> None:
    amplitude = 0.3
    wave_number = 1.3
    across = np.linspace(0, _SHEET_WIDTH, 300)
    surface = _SEA_LEVEL + amplitude * np.sin(wave_number * across)
    ax.fill_between(across, _SEABED, surface, color=_SEA, linewidth=0, zorder=0)
    ax.plot(across, surface, color=_WATER, zorder=0)


def _spray(ax: Axes) -> None:
    """Rows of drops, which thin out as they rise."""
    middle = _mid_span(_SPRAYED_SPAN)
    lowest_row = _SEA_LEVEL + 1.3
    row_spacing = 1.35
    for row, drops in enumerate((9, 7, 5, 4, 3, 2)):
        places = np.linspace(-0.5, 0.5, drops) * drops
        scatter = 0.3 * np.sin(5 * places)  # so that the rows do not look ruled
        ax.plot(middle + places, lowest_row + row_spacing * row + scatter, ".", color=_WATER, markersize=5)
    _label(ax, middle, _SEA_LEVEL - 2.4, "Salt spray", _WATER)


def _deck(ax: Axes) -> None:
    for span, grade in enumerate(_SPAN_GRADES):
        _slab(ax, _DECK_LEFT + span * _SPAN, _SOFFIT, _SPAN, grade)
    for support in range(len(_SPAN_GRADES) + 1):
        centre = _DECK_LEFT + support * _SPAN
        pile_foot = (centre - _PILE_WIDTH / 2, _SEABED)
        ax.add_patch(Rectangle(pile_foot, _PILE_WIDTH, _SOFFIT - _SEABED, facecolor=_STEEL))
        beam_foot = (centre - _BEAM_WIDTH / 2, _SOFFIT - _DOWNSTAND)
        beam_depth = _THICKNESS + _DOWNSTAND
        ax.add_patch(Rectangle(beam_foot, _BEAM_WIDTH, beam_depth, fc=_CONCRETE, ec=_INK, zorder=3))


def _bollard(ax: Axes) -> None:
    """A post with a flared head, over the last pile."""
    centre = _DECK_LEFT + len(_SPAN_GRADES) * _SPAN
    base = _SOFFIT + _THICKNESS
    neck = base + 1.3
    top = base + 2
    post_radius = 0.7
    head_radius = 1.3
    outline = [
        (centre - post_radius, base),
        (centre - post_radius, neck),
        (centre - head_radius, top),
        (centre + head_radius, top),
        (centre + post_radius, neck),
        (centre + post_radius, base),
    ]
    ax.add_patch(Polygon(outline, facecolor=_INK))


def _deck_labels(ax: Axes) -> None:
    """The rusting bar, the slabs' age, and their height above the sea."""
    below_labels = _LABEL_ROW - 1.3
    rusting = _mid_span(_SPRAYED_SPAN)
    _label(ax, rusting + 3, _LABEL_ROW, "Rusting steel", _RUST)
    _arrow(ax, (rusting, below_labels), (rusting, _SOFFIT + _COVER + 0.5))
    sound = _mid_span(_SOUND_SPAN)
    _label(ax, sound + 2, _LABEL_ROW, "Concrete slabs, age $t$")
    _arrow(ax, (sound, below_labels), (sound, _SOFFIT + _COVER + 0.8))

    dimension_line = sound - 4
    _arrow(ax, (dimension_line, _SEA_LEVEL), (dimension_line, _SOFFIT), tips="<|-|>")
    _label(ax, dimension_line + 5.3, _SEA_LEVEL + 4.3, "Height\n$H$")


def _inspector(ax: Axes) -> None:
    """An inspector stands in a boat, and shines a torch at the soffit."""
    amidships = _mid_span(_SURVEYED_SPAN)
    gunwale = _SEA_LEVEL + 1.2
    keel = _SEA_LEVEL - 0.8
    stern = amidships - 4.5
    bow = amidships + 4.5
    hull = [(stern, gunwale), (bow, gunwale), (bow - 1.5, keel), (stern + 1, keel)]
    ax.add_patch(Polygon(hull, facecolor="white", edgecolor=_INK))

    body = amidships - 2
    shoulder = gunwale + 1.8
    neck = gunwale + 2.4
    hand = (body + 1.6, shoulder + 1.6)
    ax.plot([body, body], [gunwale, neck], color=_INK, linewidth=4)
    ax.plot([body, hand[0]], [shoulder, hand[1]], color=_INK, linewidth=2)
    head = Circle((body - 0.1, neck + 1.3), radius=0.8, facecolor=_INK)
    ax.add_patch(head)

    lit_width = 4.8
    torchlight = [hand, (body, _SOFFIT), (body + lit_width, _SOFFIT)]
    ax.add_patch(Polygon(torchlight, facecolor=COLOURS[4], alpha=0.35, linewidth=0))
    _label(ax, amidships, keel - 1.9, "Survey")


def _grades(ax: Axes) -> None:
    """The chain: a slab in each grade, and the yearly chance of each step."""
    margin = 1.2
    width = 6.6
    pitch = 11.0
    soffit = 4.0
    mid_depth = soffit + _THICKNESS / 2
    for grade in range(_WORST + 1):
        left = margin + grade * pitch
        _slab(ax, left, soffit, width, grade)
        _label(ax, left + width / 2, soffit - 2, str(grade) if grade else "Grade 0")
        if grade:
            previous_end = left - (pitch - width)
            _arrow(ax, (previous_end + 0.5, mid_depth), (left - 0.4, mid_depth))
            _label(ax, (previous_end + left) / 2, soffit + _THICKNESS + 0.9, f"$p_{grade}$")


def draw_pier() -> Figure:
    """A pier above the sea with its corroding slabs, over the six grades through which a slab passes.

    Returns
    -------
    matplotlib.figure.Figure
    """
    with styled():
        figure, ax = blank_sheet()
        _sea(ax)
        _spray(ax)
        _deck(ax)
        _bollard(ax)
        _deck_labels(ax)
        _inspector(ax)
        _grades(ax)
    return figure


def worst_share_by_height(heights: Sequence[float], horizon: int) -> Axes:
    """The share in the worst of six grades against age, by the national formula, for some heights in metres.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of a new figure.
    """
    ax = new_axes()
    ages = np.arange(horizon + 1)
    for height in heights:
        chances = np.full(_WORST, slab_probability(height))
        share = annual_shares(chances, ages)[:, -1]
        (line,) = ax.plot(ages, share)
        label = f"$H$ = {height:g} m"
        ax.text(horizon + 1, share[-1], label, color=line.get_color(), size=_LETTERS, va="center")
    ax.set(xlabel="Age (years)", ylabel=f"Share in grade {_WORST}", xlim=(0, horizon), ylim=(0, 1))
    return ax


def particle_clouds(clouds: Mapping[str, Floats], across: int, up: int) -> Figure:
    """A panel per cloud of multipliers, (step, particle), showing the steps into grades `across` and `up`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    with styled():
        figure = plt.figure(figsize=(6.4, 2.9), layout="none")
        margins = {"left": 0.09, "right": 0.98, "bottom": 0.18, "top": 0.81, "wspace": 0.12}
        axes = figure.subplots(1, len(clouds), sharex=True, sharey=True, gridspec_kw=margins)
        for ax, (title, multipliers) in zip(axes, clouds.items(), strict=True):
            distinct = np.unique(multipliers, axis=1)
            ax.plot(distinct[across - 1], distinct[up - 1], ".", markersize=5, alpha=0.6, markeredgewidth=0)
            ax.set_title(f"{title}\n{distinct.shape[1]:,} distinct", size=_LETTERS)
            ax.set_xlabel(rf"$\chi_{across}$", size=_LETTERS)
            ax.set(xlim=(0, 3), ylim=(0, 3), xticks=range(4), yticks=range(4))
        axes[0].set_ylabel(rf"$\chi_{up}$", size=_LETTERS)
    return figure
