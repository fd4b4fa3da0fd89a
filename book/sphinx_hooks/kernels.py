"""Runs notebooks in kernels of this Python, and says which cell failed."""

import contextlib
import copy
import os
import re
import signal
import subprocess
from pathlib import Path

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode
from sphinx.errors import SphinxError

from sphinx_hooks import forks
from sphinx_hooks.head_start import ONE_THREAD, Template

_UNATTENDED = {"TQDM_DISABLE": "1", "INVLIB_BUILDING": "1"}
# Python would scan the imported libraries for garbage over and over, and again as it exits.
_SELDOM_COLLECT = (
    "exec('import atexit, gc; gc.set_threshold(50_000); atexit.register(gc.freeze)', {})"
)


class CellError(SphinxError):
    category = "A cell failed"


class Kernels:
    """A context within which notebooks run. Leaving it ends any that still do."""

    def __init__(self, variables: dict[str, str], template: Template | None) -> None:
        self._variables = {**os.environ, **ONE_THREAD, **_UNATTENDED, **variables}
        self._variables.pop("MPLBACKEND", None)  # Any other back end would show no figures.
        self._running: list[AsyncKernelManager] = []
        self._closed = False
        self._template = template

    def __enter__(self) -> "Kernels":
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed = True
        for manager in list(self._running):
            if pid := getattr(manager.provisioner, "pid", None):
                with contextlib.suppress(OSError):
                    os.kill(pid, signal.SIGTERM)
        if self._template:
            self._template.close()

    def run(self, notebook: NotebookNode, path: Path) -> NotebookNode:
        """A copy of the notebook with its outputs."""
        # With no folders to search, "python3" is this interpreter and not one the user registered.
        specs = KernelSpecManager(kernel_dirs=[])
        manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
        if self._template:
            manager.provisioner = forks.Provisioner(kernel_spec=manager.kernel_spec, parent=manager)
            manager.provisioner.template = self._template
        reached = 0

        def note(cell: NotebookNode, cell_index: int) -> None:
            nonlocal reached
            reached = cell_index
            if self._closed:
                raise DeadKernelError("the build was stopped")

        client = NotebookClient(
            copy.deepcopy(notebook),
            manager,
            record_timing=False,
            coalesce_streams=True,
            on_cell_start=note,
            extra_arguments=[f"--IPKernelApp.exec_lines={_SELDOM_COLLECT}"],
        )
        self._running.append(manager)
        try:
            return client.execute(
                cwd=str(path.parent),
                env=self._variables,
                stderr=subprocess.DEVNULL,
                cleanup_kc=True,
            )
        except (CellExecutionError, DeadKernelError) as error:
            plain = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
            raise CellError(f"{_place(notebook, reached, path)}\n\n{plain}") from None
        finally:
            self._running.remove(manager)


def _place(notebook: NotebookNode, index: int, path: Path) -> str:
    number = sum(cell.cell_type == "code" for cell in notebook.cells[: index + 1])
    lines = notebook.metadata.get("source_map")
    line = f", line {lines[index]}" if lines else ""
    return f"{path.parent.name}/{path.name}{line}, code cell {number}"
