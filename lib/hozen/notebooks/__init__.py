"""What a chapter uses to take parameters, show its work and score its paper."""

from hozen.notebooks.chapter import Chapter
from hozen.notebooks.markup import literal
from hozen.notebooks.parameters import File

__all__ = ["Chapter", "File", "literal"]
