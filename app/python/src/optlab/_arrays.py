"""The arrays of other libraries as numpy's, and arrays as the files that optlab reads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._program import Error

Vector = NDArray[np.float64]


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocoo") and hasattr(value, "toarray")


def is_matrix(value: Any) -> bool:
    """A single row or column is a vector."""
    return np.ndim(value) == 2 and min(np.shape(value)) > 1


def as_array(value: Any) -> NDArray[Any]:
    """Takes what numpy, scipy.sparse, JAX or PyTorch give. An np.matrix stays one."""
    if hasattr(value, "detach"):
        value = value.detach().cpu()
    array: NDArray[Any] = np.asanyarray(value.toarray() if is_sparse(value) else value)
    return array


def real_array(value: Any, name: str) -> Vector:
    try:
        array = as_array(value)
        if array.dtype.kind != "c":
            return array.astype(float, copy=False)
        cause = "it is complex"
    except (TypeError, ValueError) as error:
        cause = str(error)
    raise Error(f"{name} is not an array of real numbers\ncause: {cause}\nfix:   give such an array, or a file's path")


def write_start(start: Any, folder: Path, name: str = "start") -> Path:
    """A matrix is written row by row, so that an .m file gets that same matrix."""
    array = np.asarray(real_array(start, "the start"))
    lines = array.tolist() if array.ndim == 2 else array.ravel().tolist()
    file = folder / f"{name}.txt"
    file.write_text("\n".join(map(repr, lines)))
    return file


def write_data(data: Any, folder: Path, name: str) -> Path:
    """A sparse matrix stays sparse. Every bit is kept."""
    if is_sparse(data) and data.ndim == 2:
        from scipy.io import mmwrite

        entries = data.tocoo(copy=True)
        entries.data = real_array(entries.data, f"the data {name}")
        file = folder / f"{name}.mtx"
        mmwrite(str(file), entries, precision=17, symmetry="general")
    else:
        file = folder / f"{name}.npy"
        np.save(file, np.asarray(real_array(data, f"the data {name}")))
    return file


def read_pgm(file: Path) -> NDArray[np.uint8]:
    """Reads the form that optlab writes, which has three lines before the pixels."""
    _, size, _, pixels = file.read_bytes().split(b"\n", 3)
    columns, rows = map(int, size.split())
    return np.frombuffer(pixels, np.uint8).reshape(rows, columns).copy()
