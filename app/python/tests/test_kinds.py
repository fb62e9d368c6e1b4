"""Bounds and equations. A function that is called outside its box fails the test."""

import numpy as np
import pytest
from scipy.optimize import Bounds, minimize, rosen, rosen_der

import optlab

LOWER, UPPER = np.array([-1.5, -np.inf]), np.array([0.5, 2.0])
SOLUTION = [0.5, 0.25]


def fenced(x):
    assert np.all((x >= LOWER) & (x <= UPPER))
    return rosen(x)


def fenced_pair(x):
    return fenced(x), rosen_der(x)


def scipy_solver(fun, x0, report, lower, upper):
    options = {"gtol": 0, "ftol": 0}
    return minimize(fun, x0, jac=True, method="L-BFGS-B", bounds=Bounds(lower, upper), callback=report, options=options)


@pytest.mark.parametrize(
    "solver", ["lbfgs", "spg", lambda at: -at.g + at.g @ at.y / (at.d1 @ at.y) * at.d1, scipy_solver]
)
def test_a_function_with_bounds(solver):
    run = optlab.run(solver, fenced_pair, x0=[-3.0, 1.0], lower=LOWER, upper=UPPER)
    assert run.converged and run.problem_kind == "bounded"
    assert run.x == pytest.approx(SOLUTION)


def test_a_function_as_equations():
    def cubes(x):
        return x**3 + x - 2

    run = optlab.run("df-sane", cubes, x0=np.arange(4.0), equations=True, lower=0, sum_at_most=5)
    assert run.converged and run.g_evals == 0
    assert run.x == pytest.approx(np.ones(4), abs=1e-6)
    problem = {"name": cubes, "start": np.arange(4.0), "equations": True, "lower": 0}
    results = optlab.sweep({"problems": [problem], "solver": ["stt", "cg"]})
    assert list(results["status"]) == ["converged"] * 2
    assert list(results["problem_kind"]) == ["equations"] * 2


def test_a_problem_gives_its_kind_and_its_set():
    box = optlab.problem("bounded/HS45")
    assert (box.kind, list(box.lower), list(box.upper)) == ("bounded", [0] * 5, [1, 2, 3, 4, 5])
    assert optlab.problem("cute/BIGGSB1", n=4, bounds="obey").upper[0] == 0.9
    capped = optlab.problem("monotone/sine-shift", n=3)
    assert (capped.kind, capped.sum_at_most) == ("equations", 3)
    assert capped.grad([1, 1, 1]) == pytest.approx([1, 1, 1])
    assert np.isinf(optlab.problem("mgh01").lower).all()
    with pytest.raises(optlab.Error, match="belong to a function"):
        optlab.run("cg", "mgh01", lower=0)


@pytest.mark.parametrize("bounds", [Bounds(LOWER, UPPER), [(-1.5, 0.5), (None, 2)]])
@pytest.mark.parametrize("jac", [rosen_der, None])
def test_minimize_keeps_to_the_bounds(bounds, jac):
    seen = []
    result = minimize(fenced, [-3.0, 1.0], jac=jac, bounds=bounds, method=optlab.method("lbfgs"), callback=seen.append)
    assert result.success and result.x == pytest.approx(SOLUTION)
    assert len(seen) == result.nit and np.array_equal(seen[-1], result.x)
