"""scipy's L-BFGS-B, with the problem's bounds."""

from collections.abc import Callable
from typing import Any

from scipy.optimize import Bounds, minimize

parameters = {"memory": 10}


def solve(fun: Callable[..., Any], x0: Any, report: Callable[[Any], None], lower: Any, upper: Any, memory: int) -> Any:
    # optlab judges convergence and sets the limits, so scipy's own are turned off.
    options = {"maxcor": memory, "gtol": 0, "ftol": 0, "maxiter": 10**9, "maxfun": 10**9}
    return minimize(
        fun, x0, jac=True, method="L-BFGS-B", bounds=Bounds(lower, upper), callback=report, options=options
    ).x
