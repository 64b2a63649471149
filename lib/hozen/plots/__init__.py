"""Results in, figures out, in one style. Plot functions take and return Matplotlib axes."""

from hozen.plots.style import COLOURS, grade_colours, new_axes, plain, use_style

__all__ = ["COLOURS", "grade_colours", "new_axes", "plain", "use_style"]
