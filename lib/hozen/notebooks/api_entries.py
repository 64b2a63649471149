"""A Sphinx extension: corrections to the entries that autodoc and Napoleon make for the API pages."""

import re

from sphinx.application import Sphinx

_PRIVATE_ARGUMENT = re.compile(r"(\(|, )_\w")
_BEFORE_NAPOLEON = 400  # Sphinx calls lower numbers first, and Napoleon has the default of 500


def _hide_internal_constructor(
    app: Sphinx, kind: str, name: str, target: object, options: object, signature: str | None, returns: object
) -> tuple[str, None] | None:
    """A class that takes private arguments is a result, which only the library makes."""
    if kind == "class" and _PRIVATE_ARGUMENT.search(signature or ""):
        return "", None
    return None


def _prepare_docstring(
    app: Sphinx, kind: str, name: str, target: object, options: object, lines: list[str]
) -> None:
    if kind == "module":
        # The page's title stands for the summary line, and for the blank line after it.
        del lines[:2]
    elif kind in ("property", "attribute") and lines and ":" in lines[0]:
        # Napoleon takes whatever precedes the first colon for a type, once in its pass for NumPy's
        # style and once in that for Google's. So give it two empty ones.
        lines[0] = f": : {lines[0]}"


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _hide_internal_constructor)
    app.connect("autodoc-process-docstring", _prepare_docstring, priority=_BEFORE_NAPOLEON)
