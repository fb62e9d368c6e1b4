"""Turns what a script returns into vectors of doubles."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Vector = np.ndarray[Any, Any]

# An imaginary part below this fraction of the real part comes from rounding.
NEGLIGIBLE = 1e-12

# They go to the host with the next reply.
pending_warnings: set[str] = set()


class Mistake(Exception):
    """What is wrong with a script, where a traceback would not help."""


def as_array(value: Any) -> Vector:
    """Takes what numpy, scipy.sparse, JAX or PyTorch give."""
    if hasattr(value, "detach"):
        value = value.detach().cpu()
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)


def vector(value: Any, name: str, size: int | None, shape: tuple[int, ...] = ()) -> Vector:
    """Unless it is flat, it must have the shape that is given."""
    if type(value) is np.ndarray and value.dtype == float and value.shape == (size,):
        return np.ascontiguousarray(value)
    array = as_array(value)
    if array.dtype.kind == "c" and np.abs(array.imag).max() <= NEGLIGIBLE * np.abs(array.real).max():
        pending_warnings.add(f"{name} has an imaginary part that is only rounding error; its real part is used")
        array = array.real
    if array.dtype.kind not in "fiub":
        found = "complex" if array.dtype.kind == "c" else repr(value)[:60]
        raise Mistake(f"{name} must be real, and is {found}")
    if size is not None and array.size != size:
        raise Mistake(f"{name} must have {size} element{'s' * (size > 1)}, and has the shape {array.shape}")
    if array.shape != shape and is_other_matrix(array.shape, shape):
        raise Mistake(
            f"{name} has the shape {array.shape}, and x has the shape {shape}\n"
            f"give {name} the shape of x; it may only need to be transposed"
        )
    if array.dtype.kind == "f" and array.itemsize < 8:
        pending_warnings.add(
            f"{name} is {array.dtype}, with about 7 digits; use float64 (in JAX, set JAX_ENABLE_X64=1)"
        )
    return np.array(array, dtype=float, order="C").ravel()


def repeated(value: Any, name: str, size: int) -> Vector:
    """A number, or a list whose length divides the size, is repeated."""
    given = vector(value, name, None)
    return np.tile(given, size // given.size) if given.size and size % given.size == 0 else vector(given, name, size)


def is_other_matrix(shape: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    lengths, wanted_lengths = ([length for length in own if length > 1] for own in (shape, wanted))
    return len(lengths) > 1 and len(wanted_lengths) > 1 and lengths != wanted_lengths


def number(value: Any, name: str) -> Vector:
    return np.array([value]) if isinstance(value, float) else vector(value, name, 1)
