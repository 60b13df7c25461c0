"""The array types that kernels are compiled for. Importing this does not load numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = Any
"""An array with a structured dtype. Kernels read its fields as attributes, which numpy's own types cannot express."""
Record = Any


def ints(values: Any) -> Ints:
    return np.array(values, dtype=np.int32, order="C")
