"""The process that kernels are forked from, started while Sphinx is still loading.

``invlib build`` calls :func:`begin` first of all, so this file imports nothing slow.
"""

import atexit
import contextlib
import hashlib
import json
import os
import re
import socket
import subprocess
import sys
import threading
from pathlib import Path

# Windows cannot fork, and the system libraries of macOS do not survive it.
_CAN_FORK = sys.platform == "linux"
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_CELL = re.compile(rb"^```+\{code-cell\}.*?^```", re.DOTALL | re.MULTILINE)


class Template:
    """The process to copy, which runs ``_template.py``."""

    def __init__(self) -> None:
        self._channel, theirs = socket.socketpair()
        self._one_at_a_time = threading.Lock()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, Path(__file__).with_name("_template.py"), str(theirs.fileno())],
                env=os.environ | ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        atexit.register(self.close)

    def fork(self, arguments: list[str], folder: str, variables: dict[str, str]) -> int | None:
        """The new kernel's process number, or None if the template has ended."""
        with self._one_at_a_time, contextlib.suppress(OSError, ValueError):
            self._channel.sendall(json.dumps([arguments, folder, variables]).encode() + b"\n")
            return int(self._channel.recv(32))
        return None

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._channel.close()


_begun: list[Template] = []


def begin(book: Path) -> None:
    """Start a template if a code cell seems to have changed. A wrong guess only costs time."""
    pages = sorted([*book.glob("chapters/*.md"), *book.glob("book/*.md")])
    note = book / "_build" / ".cells"
    with contextlib.suppress(OSError):
        code = b"".join(cell for page in pages for cell in _CELL.findall(page.read_bytes()))
        digest = hashlib.sha256(code).digest()
        if (
            _CAN_FORK
            and b"matplotlib" in code
            and not (note.exists() and note.read_bytes() == digest)
        ):
            _begun.append(Template())
            note.parent.mkdir(exist_ok=True)
            note.write_bytes(digest)


def template(pages: list[list[str]]) -> Template | None:
    """One for pages with these cells, if it is running already or several of them would gain."""
    if _begun:
        return _begun.pop()
    drawing = sum("matplotlib" in "".join(cells) for cells in pages)
    return Template() if _CAN_FORK and drawing > 1 else None
