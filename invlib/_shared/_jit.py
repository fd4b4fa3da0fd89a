"""The one switch between Numba and plain Python, which is all that a browser has."""

from typing import Any

try:
    import numba
except ImportError:
    COMPILED = False
else:
    COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def vector_width() -> int:
    """How many doubles one instruction is likely to handle."""
    if not COMPILED:
        return 1
    from numba.core.codegen import get_host_cpu_features

    return 8 if "+avx512f" in get_host_cpu_features() else 4


def njit(**options: Any) -> Any:
    """``numba.njit(**options)``, or a decorator that leaves the function as it is."""
    options["no_cfunc_wrapper"] = True  # Nothing is called from C, so that entry can go uncompiled.
    return numba.njit(**options) if COMPILED else lambda function: function


def lean(function: Any) -> Any:
    """Compile a function that makes no array: its callers supply the space to work in.

    It can then do without Numba's reference counts, which are slow to compile and to run.
    """
    return njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)
