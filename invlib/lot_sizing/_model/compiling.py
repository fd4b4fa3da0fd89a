"""How the inner loops are compiled.

They allocate nothing, so they can do without Numba's reference counts, which are slow to compile
and to run. Callers supply the space to work in.
"""

from invlib._shared._jit import njit

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

kernel = njit(cache=True, nogil=True, **_LEAN)
helper = njit(no_cpython_wrapper=True, **_LEAN)  # For kernels to call: Python cannot.
