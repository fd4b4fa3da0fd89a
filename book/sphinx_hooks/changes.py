"""Decides which pages a build reads and writes.

Each build is compared with a record of the last one, by content and never by date. The record is
taken away as a build starts, and put back only if it ends without a warning. So a warning comes
back until it is fixed, and a build that was killed leaves no old page in place.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from invlib import builds
from sphinx_hooks import execution, solutions

_VARIABLES = ("INVLIB_REPOSITORY", "INVLIB_PYODIDE")


@dataclass
class _Record:
    """Fingerprints of the whole book's setting, and of each page's inputs and outward face."""

    setting: str = ""
    inputs: dict[str, str] = field(default_factory=dict)
    faces: dict[str, str] = field(default_factory=dict)
    cells: dict[str, Any] = field(default_factory=dict)  # Spares parsing a page that is unchanged.


class _Build:
    def __init__(self) -> None:
        self.last, self.this = _Record(), _Record()

    def outdated(self, app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> list[str]:
        path = _record_file(app)
        try:
            self.last = _Record(**json.loads(path.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            self.last = _Record()
        path.unlink(missing_ok=True)
        if not env.all_docs:  # Sphinx starts afresh, and has forgotten the figures' numbers.
            self.last.setting = ""
        self.this = _Record(_setting(app), faces=dict(self.last.faces))

        library = builds.fingerprint(["import invlib"], Path(app.srcdir, "_"), Path(app.srcdir))
        execution.pages.clear()
        for name in sorted(env.found_docs):
            text = Path(env.doc2path(name)).read_text(encoding="utf-8-sig")
            text = solutions.published(app, text)
            key = _digest([text])
            page = execution.page(app, name, text, self.last.cells.get(key))
            if page:
                execution.pages[name], self.this.cells[key] = page, page.cells
            # A page without code may still describe the library, as the API reference does.
            self.this.inputs[name] = _digest([page.text] if page else [text, library])
        if self.this.setting != self.last.setting:
            return sorted(env.found_docs)
        return [name for name, now in self.this.inputs.items() if now != self.last.inputs.get(name)]

    def note_face(self, app: Sphinx, tree: nodes.document) -> None:
        self.this.faces[app.env.docname] = _digest(_face(tree))

    def to_write(self, app: Sphinx, env: BuildEnvironment) -> list[str]:
        return sorted(env.found_docs) if moved() else []

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        if not error and not app._warncount:
            _record_file(app).parent.mkdir(parents=True, exist_ok=True)
            _record_file(app).write_text(json.dumps(vars(self.this)), encoding="utf-8")


build = _Build()


def moved() -> bool:
    """Once the pages are read: whether anything has changed that another page could show."""
    return build.this.faces != build.last.faces or build.this.setting != build.last.setting


def setup(app: Sphinx) -> None:
    app.connect("env-get-outdated", build.outdated)
    app.connect("doctree-read", build.note_face, priority=900)
    app.connect("env-updated", build.to_write)
    app.connect("build-finished", build.finish, priority=990)


def _record_file(app: Sphinx) -> Path:
    """It lies among the executed pages, so that deleting those deletes it too."""
    env: Any = app.env
    return Path(env.mystnb_config.execution_cache_path, "last-build.json")


def _setting(app: Sphinx) -> str:
    """All that may bear on every page."""
    root = Path(app.srcdir)
    files = [*root.glob("*.yml"), *(root / "book").rglob("*")]
    shared = [
        path
        for path in sorted(files)
        if path.is_file() and path.suffix not in (".md", ".ipynb", ".pyc")
    ]
    values = [
        repr(app.config[name])
        for name in sorted(app.config.values)
        if isinstance(app.config[name], bool | int | str)
    ]
    variables = [os.environ.get(name, "") for name in _VARIABLES]
    contents = [path.read_bytes() for path in shared]
    return _digest([app.builder.name, str(app.outdir), *values, *variables, *contents])


def _face(tree: nodes.document) -> Iterable[str]:
    """What other pages can show of this one: its labels, titles, captions and citations."""
    for node in tree.findall(nodes.Element):
        if node["ids"] or node["names"] or "label" in node:
            yield f"{node.tagname} {node['ids']} {node['names']} {node.get('label')}"
        if isinstance(node, nodes.title | nodes.subtitle | nodes.caption | nodes.term):
            yield node.astext()
        elif isinstance(node, addnodes.toctree):
            yield str(node["entries"])
        elif isinstance(node, addnodes.pending_xref) and node.get("refdomain") == "cite":
            yield node["reftarget"]


def _digest(parts: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update((part if isinstance(part, bytes) else part.encode()) + b"\0")
    return digest.hexdigest()
