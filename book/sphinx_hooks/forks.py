"""Starts kernels as copies of one process, so that the libraries are imported once for all pages.

Pages share nothing else, and give the same outputs in a kernel that starts from scratch.
"""

import contextlib
import json
import socket
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

# Windows cannot fork, and the system libraries of macOS do not survive it.
POSSIBLE = sys.platform == "linux"


class Template:
    """The process to copy, which runs ``_template.py``."""

    def __init__(self, variables: dict[str, str]) -> None:
        self._channel, theirs = socket.socketpair()
        self._one_at_a_time = threading.Lock()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, Path(__file__).with_name("_template.py"), str(theirs.fileno())],
                env=variables,
                stdin=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def fork(self, arguments: list[str], folder: str) -> int | None:
        """The new kernel's process number, or None if the template has ended."""
        with self._one_at_a_time, contextlib.suppress(OSError, ValueError):
            self._channel.sendall(json.dumps([arguments, folder]).encode() + b"\n")
            return int(self._channel.recv(32))
        return None

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._channel.close()


class Provisioner(LocalProvisioner):
    """Gives Jupyter a fork in place of a new process."""

    template: Template

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        pid = self.template.fork(cmd[cmd.index("-f") :], kwargs["cwd"])
        if pid is None:  # An ordinary kernel can show which import is broken.
            return await super().launch_kernel(cmd, **kwargs)
        self.process, self.pid, self.pgid = _Fork(pid), pid, pid
        return self.connection_info


class _Fork(psutil.Process):
    """As much of a ``subprocess.Popen`` as Jupyter uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        with contextlib.suppress(psutil.NoSuchProcess):
            if self.is_running() and self.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self, timeout: float | None = None) -> int:
        return 0  # Jupyter waits only after a poll has found the kernel gone.
