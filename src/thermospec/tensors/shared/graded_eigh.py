"""The eigensystem of a graded Gram matrix, in single precision wherever that loses nothing.

If the entries fall off from the top left, Householder's reduction rounds each relative to its own size. So
small eigenvalues come out right with only the tridiagonal problem in double precision, in half the time.
docs/performance.md says what that saves of a whole run.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_lapack

# For smaller matrices, the three calls cost more than they save.
_SMALLEST_SIZE = 56
# An eigenvalue that is negative by this share of the largest shows that the matrix was not graded enough.
_NOISE = 1e-14


def graded_eigh(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `numpy.linalg.eigh` in double precision."""
    if gram.dtype == np.complex64 and len(gram) >= _SMALLEST_SIZE:
        values, vectors = _in_mixed_precision(gram)
        if values[0] >= -_NOISE * values[-1]:
            return values, vectors
    return np.linalg.eigh(gram.astype(np.promote_types(gram.dtype, float), copy=False))


def _in_mixed_precision(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = len(gram)
    reflectors, scales = np.array(gram, order="F"), np.empty(size, np.complex64)
    diagonal, off_diagonal = np.zeros((2, size), np.float32)
    work = np.empty(64 * size + 8192, np.complex64)
    _call("chetrd", b"L", size, reflectors, size, diagonal, off_diagonal, scales, work, work.size)

    values, real_vectors = diagonal.astype(float), np.empty((size, size), order="F")
    real_work, integer_work = np.empty(1 + 4 * size + size**2), np.empty(3 + 5 * size, np.intc)
    workspace = real_work, real_work.size, integer_work, integer_work.size
    _call("dstedc", b"I", size, values, off_diagonal.astype(float), real_vectors, size, *workspace)

    vectors = real_vectors.astype(np.complex64, order="F")
    _call("cunmtr", b"L", b"L", b"N", size, size, reflectors, size, scales, vectors, size, work, work.size)
    return values, vectors


def _call(name: str, *arguments: bytes | int | np.ndarray) -> None:
    """Through ctypes, since SciPy's own wrappers of these routines would block all other threads."""
    status = ctypes.c_int()
    _routine(name)(*map(_pointer, arguments), ctypes.byref(status))
    if status.value:
        raise np.linalg.LinAlgError(f"{name} failed with status {status.value}")


def _pointer(argument: bytes | int | np.ndarray) -> Any:
    if isinstance(argument, np.ndarray):
        return ctypes.c_void_p(argument.ctypes.data)
    return argument if isinstance(argument, bytes) else ctypes.byref(ctypes.c_int(argument))


@cache
def _routine(name: str) -> Any:
    capsule = cython_lapack.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    get_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = get_name(capsule)
    if not signature.endswith(b", int *)"):
        raise np.linalg.LinAlgError(f"this SciPy's {name} does not take C integers")
    return ctypes.CFUNCTYPE(None)(get_address(capsule, signature))
