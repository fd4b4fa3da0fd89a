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
    return numba.njit(**options) if COMPILED else lambda function: function
