"""The book's Sphinx extension. ``_config.yml`` loads it, so ``jupyter-book build`` gets it too."""

import atexit
import gc
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sphinx.application import Sphinx


def setup(app: "Sphinx") -> dict[str, Any]:
    # Not at the top, so that head_start can be imported before Sphinx is.
    from sphinx_hooks import (
        boxes,
        changes,
        execution,
        figures,
        notebooks,
        pdf,
        reference,
        search,
        shortcuts,
        site,
        solutions,
        subjects,
        verdicts,
    )

    gc.set_threshold(100_000)  # Sphinx would spend a third of its time scanning its own trees.
    atexit.register(gc.freeze)  # And Python would scan them all once more as it exits.
    for part in (changes, execution, reference, site, notebooks, solutions, boxes, verdicts, pdf):
        part.setup(app)
    for part in (figures, subjects, search, shortcuts):
        part.setup(app)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
