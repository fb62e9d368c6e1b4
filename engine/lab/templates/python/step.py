"""The weak Wolfe conditions, by doubling and bisection. It runs with any direction."""

import math
from typing import Any

parameters = {"sigma": 1e-4, "curvature": 0.9}


def step(line: Any) -> Any:
    """`line` has f, slope, first, k, the parameters, and the counted functions value(a) and slope_at(a)."""
    low, high, a = 0.0, math.inf, line.first
    for _ in range(100):
        if line.value(a) > line.f + line.sigma * a * line.slope:
            high = a
        elif line.slope_at(a) < line.curvature * line.slope:
            low = a
        else:
            return a
        a = 2 * a if high == math.inf else (low + high) / 2
    return None
