"""A program that imports what all pages need, and then forks a kernel for each request."""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import sys

_LIBRARIES = (
    "ipykernel.kernelapp",
    "ipykernel.ipkernel",
    "joblib",
    "matplotlib.pyplot",
    "numba.np.linalg",
    "scipy.stats",
)


def _load() -> None:
    # A kernel would have chosen this back end before anything imported Matplotlib.
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    os.environ["JPY_PARENT_PID"] = str(os.getpid())  # Kernels end when this process does.
    for optional in ("debugpy", "rfc3987_syntax"):  # Slow to import, and of no use in a build.
        sys.modules[optional] = None  # type: ignore[assignment]
    gc.disable()
    for library in _LIBRARIES:
        with contextlib.suppress(ImportError):
            importlib.import_module(library)
    import numba
    import pandas as pd

    pd.set_option("display.max_columns", 20)  # Its default in a notebook, which it cannot yet see.
    numba.njit(lambda: 0)()  # The compiler loads most of itself on first use.
    gc.freeze()
    gc.enable()


def _fork_on_request(channel: socket.socket) -> tuple[list[str], str, dict[str, str]]:
    """Returns in each child, with its kernel's arguments, folder and environment."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with channel, channel.makefile() as requests:
        for request in requests:
            if not (pid := os.fork()):
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                return json.loads(request)
            channel.sendall(b"%d\n" % pid)
    sys.exit()


def _become_kernel(arguments: list[str], folder: str, variables: dict[str, str]) -> None:
    import numpy as np
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()
    os.chdir(folder)
    os.environ.update(variables)
    np.random.seed()  # noqa: NPY002  Or every page would inherit the same unseeded draws.
    sys.argv[1:] = arguments
    launch_new_instance()


if __name__ == "__main__":
    del sys.path[0]  # Pages must not import the hooks beside this file by mistake.
    _load()
    _become_kernel(*_fork_on_request(socket.socket(fileno=int(sys.argv[1]))))
