"""Whole commands, each from a clean ``_build`` and a cold Numba cache, in a copy of the book."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.harness import Measurement

CHECKOUT = Path(__file__).parents[1]
INVLIB = ["-m", "invlib"]
# An edit to each chapter's parameters cell, after which the studies of that model must run again.
EDITS = {
    "modal_split": ("holding_cost=68", "holding_cost=60"),
    "lot_sizing": ("service_level=0.85", "service_level=0.8"),
    "trilevel": ("holding_cost=5", "holding_cost=4"),
    "credit": ("down_payment=0.1", "down_payment=0.2"),
    "reorder": ("fixed_cost=36", "fixed_cost=50"),
}
PARAMETERS = ":tags: [parameters]"


def measure(*, quick: bool, paper: bool) -> Iterator[Measurement]:
    if quick:
        yield _run("`import invlib`", ["-c", "import invlib"], CHECKOUT, 1)
        yield _run("`invlib --help`", [*INVLIB, "--help"], CHECKOUT, 1)
        with _new_book() as book:
            yield _run("`invlib build`", [*INVLIB, "build"], book, 300, book)
            yield _run("Rebuild, with no code changed", [*INVLIB, "build"], book, 60, book)
            yield from (_rebuild(chapter, book) for chapter in EDITS)
        with _new_book() as book:
            yield _run("`invlib verify`", [*INVLIB, "verify"], book, 180, book)
        with _new_book() as book:
            yield _run("`make test`", ["-m", "pytest", "-n", "auto"], CHECKOUT, 360, book)
    if paper:
        with _new_book() as book:
            yield _run(
                "`invlib build --scale paper`",
                [*INVLIB, "build", "--scale", "paper"],
                book,
                1800,
                book,
            )


def _rebuild(chapter: str, book: Path) -> Measurement:
    path, (old, new) = book / "chapters" / f"{chapter}.md", EDITS[chapter]
    before, _, after = path.read_text(encoding="utf-8").partition(PARAMETERS)
    if old not in after.partition("```")[0]:
        raise SystemExit(f"the parameters cell of {path.name} no longer has {old}")
    path.write_text(before + PARAMETERS + after.replace(old, new, 1), encoding="utf-8")
    work = f"Rebuild, with a new parameter in {chapter}"
    return _run(work, [*INVLIB, "build"], book, 60, book)


@contextlib.contextmanager
def _new_book() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, *INVLIB, "new", folder], check=True, capture_output=True)
        yield Path(folder)


def _run(
    work: str, arguments: list[str], folder: Path, target: float, scratch: Path | None = None
) -> Measurement:
    variables = {name: value for name, value in os.environ.items() if name != "INVLIB_CACHE"}
    if scratch:
        variables["NUMBA_CACHE_DIR"] = str(scratch / ".numba")
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, *arguments], cwd=folder, env=variables, stdout=sys.stderr
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, *(member.memory_info().rss for member in family))
        time.sleep(min(0.25, target / 200))
    seconds = time.perf_counter() - start
    if process.returncode:
        raise SystemExit(f"{work} failed")
    return Measurement(work, seconds, target_seconds=target, peak_megabytes=peak / 1e6)
