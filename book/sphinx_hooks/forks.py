"""Starts kernels as copies of one process, so that the libraries are imported once for all pages.

Pages share nothing else, and give the same outputs in a kernel that starts from scratch.
"""

import contextlib
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

from sphinx_hooks.head_start import Template


class Provisioner(LocalProvisioner):
    """Gives Jupyter a fork in place of a new process."""

    template: Template

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        pid = self.template.fork(cmd[cmd.index("-f") :], kwargs["cwd"], kwargs["env"])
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
