"""Python functions as problems and methods: the script that stands for each, and how the function is called."""

from __future__ import annotations

import abc
import functools
import inspect
import math
import re
import textwrap
import types
import uuid
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Vector, as_array
from ._parameters import Parameters, signature
from ._program import Error
from ._relay_script import FILE_VARIABLE

# A session or a paper shows the script, so the code that passes the calls is in a file of its own.
SCRIPT_OPENING = f"""
import os, pathlib

if "{FILE_VARIABLE}" not in os.environ:
    raise RuntimeError("only the program that defined this function could call it; put the function in a .py file")
exec(pathlib.Path(os.environ["{FILE_VARIABLE}"]).read_bytes())
"""
# The arguments in which a whole solver gets the problem's bounds.
BOUNDS = ("lower", "upper")


class Memory(dict[str, Any]):
    """What a direction or a step rule keeps during a run, as memory["a"] or memory.a."""

    __setattr__ = dict.__setitem__

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"nothing is stored as memory.{name} yet")
        return self[name]


class Worker(abc.ABC):
    """The process of optlab that has asked for a call."""

    def __init__(self) -> None:
        self.memories: dict[Function, Any] = {}
        self.has_called_back = False

    @abc.abstractmethod
    def callback(self, index: int) -> Callable[..., Any]:
        """One of the functions that the script has passed to `ask`."""


def plain(value: Any) -> Any:
    """What can be sent to the script, whose adapter checks its shape and its type."""
    if isinstance(value, float):
        return float(value)
    if value is None:
        return None
    array = value if type(value) is np.ndarray else np.asarray(as_array(value))
    return array if array.dtype.kind in "fiubc" else repr(value)


class Function(abc.ABC):
    kind: str
    argument_count = 1
    # The functions of its script, which may use NUMBER and what _relay_script defines.
    definitions: str

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.parameters = Parameters(function, self.argument_count)
        self._named = function.func if isinstance(function, functools.partial) else function
        name = getattr(self._named, "__name__", type(self._named).__name__)
        self.name = re.sub(r"[^A-Za-z0-9_]", "", name).strip("_") or "function"

    def script(self, number: int) -> str:
        """Its text is new each time. A function may depend on anything, so none of its runs may be reused."""
        try:
            source = textwrap.dedent(inspect.getsource(self._named))
        except (OSError, TypeError):
            source = "Its source is not known.\n"
        return (
            f"# The function {self.name} of a Python program ({uuid.uuid4()}):\n"
            + "".join(f"# {line}\n" for line in source.splitlines())
            + SCRIPT_OPENING
            + f"\nNUMBER = {number}\nkind = {self.kind!r}\nparameters = {self.parameters.declared!r}\n"
            + textwrap.dedent(self.definitions)
        )

    @abc.abstractmethod
    def answer(self, request: str, arguments: list[Any], worker: Worker) -> Sequence[Any]: ...

    def size(self, arguments: list[Any]) -> int | None:
        """The n of the run that makes this call, if a method can see it."""
        return None


class Constraints(NamedTuple):
    """What the keywords of these names say of a function that is a problem."""

    lower: Any = None
    upper: Any = None
    sum_at_most: Any = None
    equations: bool = False

    def are_given(self) -> bool:
        return self.equations or any(value is not None for value in self[:3])


class Objective(Function):
    """Without `grad`, the function gives f and g. Its x has the shape and the class of `x0`."""

    kind = "problem"
    definitions = """
        x0, lower, upper, sum_at_most = ask(NUMBER, "x0", [])

        def f(x, **settings):
            return ask(NUMBER, "f", [x, settings])[0]

        def fg(x, **settings):
            return ask(NUMBER, "fg", [x, settings])
        """
    definitions_of_equations = """
        x0, lower, upper, sum_at_most = ask(NUMBER, "x0", [])

        def equations(x, **settings):
            return ask(NUMBER, "equations", [x, settings])[0]
        """

    def __init__(
        self, function: Callable[..., Any], grad: Callable[..., Any] | None, x0: Vector | None, constraints: Constraints
    ) -> None:
        super().__init__(function)
        self.grad, self.x0, self.constraints = grad, x0, constraints
        if constraints.equations:
            if grad is not None:
                raise Error("equations have no gradient\nfix:   leave out grad=, and let the function return F")
            self.definitions = self.definitions_of_equations

    def shaped(self, x: Vector) -> Vector:
        if self.x0 is None or self.x0.ndim == 1 or x.size != self.x0.size:
            return x
        x = x.reshape(self.x0.shape)
        return x.view(np.matrix) if isinstance(self.x0, np.matrix) else x

    def answer(self, request: str, arguments: list[Any], worker: Worker) -> Sequence[Any]:
        if request == "x0":
            return [None if self.x0 is None else np.asarray(self.x0).ravel(), *map(plain, self.constraints[:3])]
        x, settings = arguments
        x, keywords = self.shaped(x), self.parameters.keywords(settings)
        if request == "equations":
            return [plain(self.function(x, **keywords))]
        if self.grad is None:
            pair = self.function(x, **keywords)
        else:
            pair = (self.function(x.copy(), **keywords), self.grad(x, **keywords) if request == "fg" else None)
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise Error(
                "the function must return two things, f and g\nfix:   return both, or give the gradient as grad="
            )
        if request == "f":
            return [plain(pair[0])]
        f, g = plain(pair[0]), plain(pair[1])
        if x.ndim > 1:
            check_gradient_shape(np.shape(g), x.shape)
        return f, g


def explained(error: Exception, function: Function, worker: Worker) -> Exception:
    """The error, or else advice if the function seems to have taken what optlab passed for vectors."""
    found = signature(function.function)
    if found is None or not isinstance(error, (TypeError, ValueError, AttributeError)):
        return error
    if isinstance(function, WholeSolver):
        has_start = any(name.startswith(("x", "start")) for name in list(found.parameters)[1:2])
        is_misread, role = not has_start and not worker.has_called_back, "solve(fun, x0, report)"
    else:
        is_misread = isinstance(error, TypeError) and "SimpleNamespace" in str(error)
        role = "step(line)" if isinstance(function, StepRule) else "direction(at)"
    if not is_misread or isinstance(function, Objective):
        return error
    advice = Error(
        f"{function.name}{found} was called as {role}, and failed\n"
        f"cause: {type(error).__name__}: {error}\n"
        "fix:   write direction(at) with at.g, at.g1 and at.d1, step(line) with line.value(a), "
        "or solve(fun, x0, report)"
    )
    advice.__cause__ = error
    return advice


def check_gradient_shape(g_shape: tuple[int, ...], x_shape: tuple[int, ...]) -> None:
    """A flat gradient is read row by row. One of the wrong size is left to the script's adapter."""
    g_lengths, x_lengths = ([length for length in shape if length > 1] for shape in (g_shape, x_shape))
    if (
        len(g_lengths) > 1
        and len(x_lengths) > 1
        and g_lengths != x_lengths
        and math.prod(g_shape) == math.prod(x_shape)
    ):
        raise Error(
            f"the gradient has the shape {g_shape}, and x has the shape {x_shape}\n"
            "fix:   give it the shape of x; it may only need to be transposed"
        )


class FunctionWithMemory(Function):
    """Its one argument has the fields that the script's adapter gives, and the memory of the worker's run."""

    callbacks: Sequence[str] = ()

    def answer(self, request: str, arguments: list[Any], worker: Worker) -> Sequence[Any]:
        is_new_run, names, *values = arguments
        fields = dict(zip(names, values))
        fields.update({name: worker.callback(index) for index, name in enumerate(self.callbacks)})
        argument = types.SimpleNamespace(**fields, memory=Memory() if is_new_run else worker.memories[self])
        try:
            return [plain(self.function(argument, **self.parameters.keywords(fields)))]
        finally:
            worker.memories[self] = argument.memory


class Direction(FunctionWithMemory):
    kind = "direction"
    definitions = """
        def direction(at):
            return ask(NUMBER, "direction", fields_of(at))[0]
        """

    def size(self, arguments: list[Any]) -> int:
        _, names, *values = arguments
        return len(values[names.index("x")])


class StepRule(FunctionWithMemory):
    kind = "step"
    callbacks = ("value", "slope_at")
    definitions = """
        def step(line):
            return ask(NUMBER, "step", fields_of(line, ["value", "slope_at"]), [line.value, line.slope_at])[0]
        """


class WholeSolver(Function):
    kind = "solver"
    argument_count = 3
    definitions = """
        def solve(fun, x0, report, **settings):
            return ask(NUMBER, "solve", [x0, settings], [fun, report])[0]
        """
    definitions_with_bounds = """
        def solve(fun, x0, report, lower, upper, **settings):
            return ask(NUMBER, "solve", [x0, settings, lower, upper], [fun, report])[0]
        """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        if takes_bounds(signature(function)) and not self.parameters.declared.keys() & BOUNDS:
            self.definitions = self.definitions_with_bounds

    def answer(self, request: str, arguments: list[Any], worker: Worker) -> Sequence[Any]:
        x0, settings, *bounds = arguments
        fun, report_x = worker.callback(0), worker.callback(1)

        # Some of scipy's methods pass their callback a second argument.
        def report(x: Any, *_: Any) -> None:
            report_x(x)

        result = self.function(fun, x0, report, **dict(zip(BOUNDS, bounds)), **self.parameters.keywords(settings))
        return [plain(getattr(result, "x", result))]

    def size(self, arguments: list[Any]) -> int:
        return len(arguments[0])


def solver_class(function: Callable[..., Any]) -> type[Direction | WholeSolver]:
    """A direction takes one argument, and a whole solver three."""
    found = signature(function)
    if found is None or takes(found, 1):
        return Direction
    if takes(found, 3) or takes_bounds(found):
        return WholeSolver
    raise Error(
        f"a function with the arguments {found} cannot be the solver\n"
        "fix:   write it as direction(at) or solve(fun, x0, report), and give any other argument a default"
    )


def takes_bounds(found: inspect.Signature | None) -> bool:
    return found is not None and found.parameters.keys() >= set(BOUNDS) and takes(found, 3, BOUNDS)


def takes(found: inspect.Signature, count: int, keywords: Sequence[str] = ()) -> bool:
    try:
        found.bind(*[None] * count, **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True
