"""``invlib build``: the site, and on request the PDF."""

import gc
import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from invlib._building import _notices
from invlib._cli import tex
from invlib._cli.place import here


def run(options: Namespace) -> int:
    book = here("book", "jupyter_book")
    if options.pdf:
        tex.require()
    if options.watch:
        return import_module("invlib._cli.watch").run(book, options)
    _give_head_start(book)
    if not _sphinx(book, "html", options):
        return 1
    print(f"The book is in {book / '_build' / 'html' / 'index.html'}")
    if options.pdf:
        if not _sphinx(book, "latex", options):
            return 1
        print(f"The PDF is {tex.typeset(book / '_build' / 'latex')}")
    for line in _notices.of_site(book):
        print(line)
    return 0


def _give_head_start(book: Path) -> None:
    if (book / "book" / "sphinx_hooks" / "head_start.py").is_file():  # Not in every copy.
        sys.path.append(str(book / "book"))
        import_module("sphinx_hooks.head_start").begin(book)


def _sphinx(book: Path, builder: str, options: Namespace) -> bool:
    # jsonschema can do without it, and compiling its grammar would take half of a short rebuild.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    gc.set_threshold(100_000)  # Importing Sphinx makes many objects and no garbage.
    from jupyter_book.sphinx import build_sphinx

    outcome = build_sphinx(
        book,
        book / "_build" / builder,
        builder=builder,
        noconfig=True,
        path_config=book / "_config.yml",
        confoverrides={
            "external_toc_path": (book / "_toc.yml").as_posix(),
            "latex_individualpages": False,
            **({"hide_solutions": True} if options.no_solutions else {}),
        },
        quiet=True,
        warningiserror=True,
        keep_going=True,
    )
    if isinstance(outcome, KeyboardInterrupt):
        raise outcome
    if outcome != 0:
        print("The build failed: see the errors or warnings above.")
    return outcome == 0
