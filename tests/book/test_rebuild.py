"""A rebuild is never stale and never wasteful, shown on a book of two tiny chapters."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
JUPYTER_BOOK = ["-c", "from jupyter_book.cli.main import main; main()", "build", "."]
INVLIB = ["-m", "invlib", "build"]
PAGE = """---
file_format: mystnb
kernelspec:
  name: python3
  display_name: Python 3
---
# Chapitre {name} é

```{{code-cell}}
import os
open(os.environ["RUNS"], "a").write("{name} ");
```

```{{code-cell}}
from invlib.studies.{name} import result
print("The result is", result())
```
"""
# The tiny studies skip the real package's imports, which would take most of each build's time.
STUDY = """
from invlib._building import _paths, _settings

def result():
    number = (_paths.data_folder() / "{name}" / "number.txt").read_text()
    return f"{{1 * int(number)}} at {{_settings.scale()}}"
"""


class Book:
    def __init__(self, folder, package, variables):
        self.folder, self.package, self.runs = folder, package, folder.parent / "runs.txt"
        self.variables = {**variables, "RUNS": str(self.runs)}

    def write(self, path, text):
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / path).write_text(text, encoding="utf-8")

    def edit(self, path, old, new):
        text = (self.folder / path).read_text(encoding="utf-8")
        assert old in text
        self.write(path, text.replace(old, new))

    def start(self, command, **variables):
        self.runs.write_bytes(b"")
        return psutil.Popen(
            [sys.executable, *command],
            cwd=self.folder,
            env=self.variables | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    def ran(self, command=JUPYTER_BOOK, *, fails=False, **variables):
        """Build, and return the chapters that were executed."""
        process = self.start(command, **variables)
        self.output = process.communicate()[0]
        assert bool(process.returncode) == fails, self.output
        return sorted(self.runs.read_text(encoding="utf-8").split())

    def page(self, name):
        return (self.folder / f"_build/html/chapters/{name}.html").read_text(encoding="utf-8")


@pytest.fixture
def book(tmp_path, library):
    book = Book(tmp_path / "mon livre é", *library)
    shutil.copytree(ROOT / "book", book.folder / "book", ignore=shutil.ignore_patterns("*.md"))
    shutil.copy(ROOT / "_config.yml", book.folder)
    (book.folder / "data" / "reported").mkdir(parents=True)
    book.write("_toc.yml", "format: jb-book\nroot: chapters/a\nchapters:\n- file: chapters/b\n")
    book.write(book.package / "studies/__init__.py", "")
    for name in "ab":
        book.write(f"chapters/{name}.md", PAGE.format(name=name))
        book.write(f"data/{name}/number.txt", "7")
        book.write(book.package / f"studies/{name}/__init__.py", STUDY.format(name=name))
    return book


def test_only_the_pages_affected_run_again(book):
    assert book.ran() == ["a", "b"]
    assert "github.com/" not in book.page("a").partition("<body")[2]

    book.edit("chapters/a.md", "The result is", "We find")
    book.edit("chapters/b.md", "Chapitre", "New prose")
    assert book.ran(INVLIB_REPOSITORY="https://github.com/owner/name") == ["a"]
    assert "We find 7 at quick" in book.page("a")
    assert "New prose" in book.page("b")
    assert "/github/owner/name/blob/gh-pages/_sources/chapters/a.ipynb" in book.page("a")
    assert 'href="https://github.com/owner/name"' in book.page("a")

    book.edit(book.package / "studies/b/__init__.py", "1 *", "100 *")
    assert book.ran() == ["b"]
    assert "700 at quick" in book.page("b")

    book.write("data/a/number.txt", "8")
    assert book.ran() == ["a"]
    assert "8 at quick" in book.page("a")

    assert book.ran([*INVLIB, "--scale", "paper"]) == ["a", "b"]
    assert "700 at paper" in book.page("b")
    assert book.ran() == []
    assert "700 at quick" in book.page("b")


def test_a_prose_edit_writes_few_pages_and_leaves_none_stale(book):
    book.write("_toc.yml", "format: jb-book\nroot: a\nchapters:\n- glob: chapters/[cd]\n")
    book.write("a.md", "# Start\n")
    book.write("chapters/c.md", "# C\n\nSee {ref}`there`.\n")
    book.write("chapters/d.md", "# D\n\n(there)=\n## Old title\n\nOld prose.\n")
    book.ran(INVLIB)
    other = book.folder / "_build/html/chapters/c.html"
    written = other.stat().st_mtime_ns

    book.edit("chapters/d.md", "Old prose", "New prose")
    os.utime(book.folder / "chapters/d.md", (0, 0))  # As when an older file is copied in.
    book.ran(INVLIB)
    assert "New prose" in book.page("d")
    assert other.stat().st_mtime_ns == written

    book.edit("chapters/d.md", "Old title", "New title")
    book.ran(INVLIB)
    assert "New title" in book.page("c")

    book.edit("chapters/d.md", "(there)=", "")
    for _ in range(2):
        book.ran(INVLIB, fails=True)
        assert "there" in book.output


def test_numbers_outlast_a_prose_edit_and_follow_a_new_table(book):
    table = "```{{table}} Caption\n:name: {}\n\n| a |\n|---|\n| 1 |\n```\n\n".format
    book.write("_toc.yml", "format: jb-book\nroot: a\nchapters:\n- glob: chapters/[cd]\n")
    book.write("a.md", "# Start\n")
    book.write("chapters/c.md", f"# C\n\n{table('first')}Old prose.\n")
    book.write("chapters/d.md", f"# D\n\n{table('last')}Old prose, and {{numref}}`first`.\n")
    book.ran(INVLIB)
    for name in "cd":
        book.edit(f"chapters/{name}.md", "Old prose", "New prose")
        book.ran(INVLIB)
    assert re.findall(r"Table \d", book.page("d")) == ["Table 2", "Table 1"]

    book.edit("chapters/c.md", "# C\n\n", f"# C\n\n{table('new')}")
    book.ran(INVLIB)
    assert re.findall(r"Table \d", book.page("d")) == ["Table 3", "Table 2"]

    shutil.rmtree(book.folder / "_build/.doctrees")
    book.ran(INVLIB)
    assert re.findall(r"Table \d", book.page("d")) == ["Table 3", "Table 2"]


@pytest.mark.site
def test_watching_refreshes_the_browser_on_save(book, browser):
    with book.start([*INVLIB, "--watch"]) as watch:
        try:
            line = next(line for line in watch.stdout if line.startswith("Serving"))
            assert line.split()[1].startswith("http://127.0.0.1:")
            page = browser.new_page()
            page.goto(f"{line.split()[1]}chapters/b.html")
            book.edit("chapters/b.md", "result())", "result() / 0)")
            assert any("TypeError" in line for line in watch.stdout)
            book.edit("chapters/b.md", "result() / 0)", "result(), 'after the save')")
            page.get_by_text("7 at quick after the save").wait_for(timeout=240_000)
        finally:
            watch.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        assert watch.wait(60) != 0


def test_failures_and_warnings_fail_every_build_until_fixed(book):
    book.edit("chapters/b.md", "result())", "result() / 0)")
    for command in (INVLIB, JUPYTER_BOOK):
        assert "b" in book.ran(command, fails=True)
        assert "chapters/b.md, line 14, code cell 2" in book.output
        assert "TypeError" in book.output

    book.edit("chapters/b.md", "result() / 0)\n```", "result())\n```\n\n{ref}`nowhere`")
    book.ran(INVLIB, fails=True)
    assert book.ran(INVLIB, fails=True) == []
    assert "nowhere" in book.output


def test_pages_that_start_together_behave_as_one_that_runs_alone(book):
    cell = """import matplotlib.pyplot as plt, numpy as np, pandas as pd, beside, subprocess, sys
print("seen", beside.NAME, plt.rcParams["lines.linewidth"], pd.get_option("display.max_columns"))
print("status", subprocess.call([sys.executable, "-c", "exit(3)"]), "drew", np.random.rand())
plt.rcParams["lines.linewidth"] = 9
plt.plot([1, 2])
print("""
    book.write("chapters/beside.py", "NAME = 'neighbour'")
    for name in "ab":
        book.edit(f"chapters/{name}.md", "print(", cell)
    assert book.ran(INVLIB, INVLIB_WORKERS="1") == ["a", "b"]
    pages = [book.page("a"), book.page("b")]
    book.edit("chapters/b.md", "The result is", "We find")
    assert book.ran(JUPYTER_BOOK) == ["b"]  # With no head start, a lone page gets a new process.
    pages.append(book.page("b"))

    assert all("seen neighbour 1.5 20\nstatus 3" in page for page in pages)
    assert len({re.search(r"drew (0\.\d+)", page)[1] for page in pages}) == 3
    assert len({re.search(r"_images/\w+\.png", page)[0] for page in pages}) == 1

    for name in "ab":
        book.edit(f"chapters/{name}.md", "plt.plot([1, 2])", "os._exit(1)")
    book.ran(INVLIB, fails=True)
    assert "code cell 2" in book.output
    assert "Kernel died" in book.output


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("first_line", ["import os", "import os, matplotlib"])
def test_a_stopped_build_leaves_no_kernel_and_no_wrong_page(book, first_line):
    for name in "ab":
        book.edit(f"chapters/{name}.md", "import os", first_line)
    book.edit("chapters/b.md", "print(", "import time; time.sleep(int(os.environ['WAIT']))\nprint(")
    for how in (signal.SIGINT, signal.SIGKILL):
        with book.start(INVLIB, WAIT="600") as build:
            while "b" not in book.runs.read_text(encoding="utf-8"):
                assert build.poll() is None, build.stdout.read()
                time.sleep(0.1)
            kernels = build.children(recursive=True)
            build.send_signal(how)
            assert build.wait(60) != 0
        assert kernels
        assert [p for p in psutil.wait_procs(kernels, 30)[1] if p.status() != "zombie"] == []

    for cached in book.folder.glob("_build/.jupyter_cache/executed/*/base.ipynb"):
        cached.write_bytes(cached.read_bytes()[:50])  # As if killed while writing it.
    assert book.ran(INVLIB, WAIT="0") == ["a", "b"]
    assert "7 at quick" in book.page("b")


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_an_interrupt_is_heeded_while_the_reference_imports_a_module(book):
    # The file is closed explicitly, since Python drops an interrupt that arrives in a finalizer.
    slow = "import os, time\nwith open(os.environ['RUNS'], 'a') as runs:\n"
    slow += "    runs.write('import ')\ntime.sleep(600)\n"
    book.write(book.package / "slow.py", slow)
    book.write("chapters/b.md", "# API\n\n```{eval-rst}\n.. automodule:: invlib.slow\n```\n")
    book.edit("chapters/a.md", "print(", "import time; time.sleep(600)\nprint(")
    with book.start(INVLIB) as build:
        while "import" not in book.runs.read_text(encoding="utf-8"):
            assert build.poll() is None, build.stdout.read()
            time.sleep(0.1)
        build.send_signal(signal.SIGINT)
        try:
            assert build.wait(30) == 130
        finally:
            if build.is_running():
                build.kill()
