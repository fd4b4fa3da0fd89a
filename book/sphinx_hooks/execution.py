"""Runs exactly the pages whose results could have changed.

MyST-NB's cache is keyed on a page's code cells and its kernel's description. That misses edits to
invlib, the data and the scale, so each page is read with a fingerprint of those in the kernel's
display name. Pages that the cache lacks are run here, while Sphinx reads the others.
"""

import contextlib
import functools
import importlib
import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from invlib import builds
from sphinx_hooks import head_start
from sphinx_hooks.kernels import Kernels

# It gathers the chapters' results and then has long work of its own, beside which short pages run.
_AFTER_CHAPTERS = "book/scorecard"
_KERNEL = re.compile(r"^ *\"?kernelspec\"?:.*?display_name\"?: *[\"']?", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Page:
    name: str
    path: Path
    text: str
    cells: list[str]
    _parse: Callable[[], NotebookNode]

    @functools.cached_property
    def notebook(self) -> NotebookNode:
        return self._parse()


pages: dict[str, Page] = {}


def setup(app: Sphinx) -> None:
    early: list[str] = []  # Read here and not by Sphinx, which must still write them.
    app.connect("env-before-read-docs", functools.partial(_run_stale_pages, early), priority=900)
    app.connect("env-updated", lambda app, env: early)
    app.connect("source-read", _use_fingerprinted_text)


def page(app: Sphinx, name: str, text: str, cells: list[str] | None) -> Page | None:
    """The page with its fingerprint, or None if it is no notebook. Its cells may be known."""
    path = Path(app.env.doc2path(name))
    env: Any = app.env
    reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
    if reader is None:
        return None
    if cells is None:
        cells = [cell.source for cell in reader.read(text).cells if cell.cell_type == "code"]
    stamp = builds.fingerprint(cells, path, Path(app.srcdir))
    stamped, found = _KERNEL.subn(lambda match: f"{match[0]}{stamp} ", text, count=1)
    if not found:
        raise SphinxError(f"{name} needs a kernelspec with a display_name in its front matter")
    return Page(name, path, stamped, cells, lambda: reader.read(stamped))


def executed(app: Sphinx, name: str) -> NotebookNode:
    """A page with its outputs."""
    return _cache(app).merge_match_into_notebook(pages[name].notebook)[1]


def _cache(app: Sphinx) -> JupyterCacheAbstract:
    env: Any = app.env  # MyST-NB adds its settings to it.
    return get_cache(env.mystnb_config.execution_cache_path)


def _use_fingerprinted_text(app: Sphinx, name: str, source: list[str]) -> None:
    if name in pages:
        source[0] = pages[name].text


def _is_cached(cache: JupyterCacheAbstract, page: Page) -> bool:
    try:
        record = cache.match_cache_notebook(page.notebook)
    except KeyError:
        return False
    try:
        cache.get_cache_bundle(record.pk)
    except (KeyError, OSError, ValueError):
        return False  # A killed build recorded the page without finishing its file.
    return True


def _run_stale_pages(
    early: list[str], app: Sphinx, env: BuildEnvironment, names: list[str]
) -> None:
    early.clear()
    cache = _cache(app)
    stale = [page for page in pages.values() if page.name in names and not _is_cached(cache, page)]
    print(f"{len(stale)} of {len(pages)} pages to run at the {builds.scale()} scale", flush=True)
    if not stale:
        return
    # Otherwise a new machine's first kernel announces the font cache, and that is a warning.
    importlib.import_module("matplotlib.font_manager")

    # Quick pages spend much of their time compiling, so they gain most from running side by side;
    # two more than there are cores keeps the last from running alone. At the paper scale each page
    # can keep all cores busy, and a second one uses them while the first compiles or draws.
    cores, paper = builds.cores(), builds.scale() == "paper"
    side_by_side = 1 if cores == 1 else min(2 if paper else cores + 2, len(stale))
    studies = Path(app.outdir).parent / ".studies"
    variables = {
        "INVLIB_CACHE": os.environ.get("INVLIB_CACHE") or str(studies),
        "INVLIB_WORKERS": str(cores if paper else max(1, cores // max(side_by_side, 2))),
    }

    def run(page: Page) -> tuple[str, CacheBundleIn]:
        _report(f"running {page.name}")
        start = time.perf_counter()
        notebook = kernels.run(page.notebook, page.path)
        seconds = time.perf_counter() - start
        _report(f"finished {page.name} in {seconds:.0f} s")
        data = {"execution_seconds": seconds}
        return page.name, CacheBundleIn(notebook, str(page.path), data=data)

    def read(name: str) -> None:  # Sphinx would otherwise sit idle until the last kernel ends.
        app.emit("env-purge-doc", env, name)
        env.clear_doc(name)
        with _heeding_interrupts():
            app.builder.read_doc(name)
        names.remove(name)
        early.append(name)

    # The longest first, so that none is left to run alone.
    stale.sort(key=lambda page: (page.name != _AFTER_CHAPTERS, -len(page.text)))
    stale.sort(key=lambda page: not page.name.startswith("chapters/"))
    template = head_start.template([page.cells for page in stale])
    with ThreadPoolExecutor(side_by_side) as threads, Kernels(variables, template) as kernels:
        jobs = [threads.submit(run, page) for page in stale]
        try:
            for name in sorted(set(names) - {page.name for page in stale}):
                read(name)
            for job in as_completed(jobs):
                name, bundle = job.result()
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
                read(name)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def _heeding_interrupts() -> Iterator[None]:
    """Autodoc takes Ctrl-C for a failed import and carries on, so raise it again afterwards."""
    interrupted = False

    def note(*event: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted:
        raise KeyboardInterrupt


def _report(event: str) -> None:
    print(f"  {event}\n", end="", flush=True)  # One write, or two threads could share a line.
