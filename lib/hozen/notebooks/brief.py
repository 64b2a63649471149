"""A chapter without its studies: the cells that its answer needs, and a notice of what is left out.

A cell tagged `study` is left out. One tagged `study-unless:NAME` is left out unless the parameter NAME has a
value, as when it fits a reader's records if there are any, and otherwise simulated ones.
"""

from collections.abc import Mapping
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from hozen.errors import InputError, suggest

_STUDY = "study"
_STUDY_UNLESS = "study-unless:"
#: Marks a cell that was cut from the one above, so that one of the two could be a study. A page rejoins them.
CONTINUED = "continued"

_NOTICE = """\
> **This is a brief run.** It has the answer and its cautions, with the same values as a full run. The
> derivations, studies and exercises are left out, and the claims that rest on them are not scored. For the
> full report, or a notebook to edit, run the chapter again without `--brief`. Add `-f` and this run's
> `results.json` to keep its parameters."""

_HEADING = """\
## What the answer rests on

What follows is taken from the full report, whose numbers for equations and figures it keeps."""


def _is_study(cell: NotebookNode, values: Mapping[str, Any]) -> bool:
    for tag in cell.metadata.get("tags", ()):
        if tag == _STUDY:
            return True
        if tag.startswith(_STUDY_UNLESS):
            name = tag.removeprefix(_STUDY_UNLESS)
            if name not in values:
                raise InputError(f"The tag {tag!r} names no parameter. {suggest(name, values)}")
            return values[name] is None
    return False


def leave_out_studies(notebook: NotebookNode, values: Mapping[str, Any]) -> bool:
    """Remove the cells that are studies under these values of the parameters.

    Returns
    -------
    bool
        Whether there were any. If not, the notebook is as it was.
    """
    kept = [cell for cell in notebook.cells if not _is_study(cell, values)]
    if len(kept) == len(notebook.cells):
        return False
    for cell in kept:
        if CONTINUED in cell.metadata.get("tags", ()):  # the cell above it may be gone
            cell.metadata.tags.remove(CONTINUED)
    notice = new_markdown_cell(_NOTICE, metadata={"tags": ["opening"]})
    notebook.cells = [*kept[:1], notice, new_markdown_cell(_HEADING), *kept[1:]]
    return True
