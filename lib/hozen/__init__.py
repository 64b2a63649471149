"""How infrastructure deteriorates, and when to inspect and repair it.

The solvers live in subpackages, one per mathematical idea. Importing one loads neither Matplotlib nor
Jupyter.
"""

from hozen.errors import ConvergenceError, HozenWarning, InputError

__version__ = "0.5.1"
__all__ = ["ConvergenceError", "HozenWarning", "InputError"]
