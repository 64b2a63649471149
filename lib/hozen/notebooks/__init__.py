"""What a chapter uses to take parameters, show its work and score its paper."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hozen.notebooks.chapter import Chapter
    from hozen.notebooks.markup import literal
    from hozen.notebooks.parameters import File

__all__ = ["Chapter", "File", "literal"]

# These are imported on first use. A command that only starts a chapter need not wait for IPython.
_HOMES = {"Chapter": "chapter", "File": "parameters", "literal": "markup"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
