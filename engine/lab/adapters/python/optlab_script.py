"""One script, and the calls of its functions."""

from __future__ import annotations

import inspect
import math
import platform
import sys
import types
from collections.abc import Callable
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from optlab_channel import FUN, GRADIENT, REPORT, VALUE
from optlab_definitions import Definitions
from optlab_surroundings import Surroundings, local_files
from optlab_values import Mistake, number, repeated, vector

if TYPE_CHECKING:
    from optlab_values import Vector

    # Sends the host a request of this code, and returns its answer.
    Ask = Callable[[int, Vector], Vector]

AT = ("k", "f", "f1", "alpha", "x", "g", "g1", "d1", "s", "y")
LINE = ("k", "f", "f1", "alpha", "slope", "first", "reference", "d_norm")
RESERVED = {"direction": ("at", (*AT, "memory")), "step": ("line", (*LINE, "memory", "value", "slope_at"))}


class Stop(BaseException):
    """The host has ended the run. It is no Exception, so that a solver does not swallow it."""


class Memory(dict[str, Any]):
    """What a direction or a step rule keeps during a run, as memory["a"] or memory.a."""

    __setattr__ = dict.__setitem__

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"nothing is stored as memory.{name} yet")
        return self[name]


def declaration(key: str, default: Any) -> str:
    if isinstance(default, (list, tuple)) and default and all(isinstance(choice, str) for choice in default):
        return f"parameter {key} choice {' '.join(default)}"
    for kind, name in [(bool, "flag"), (int, "integer"), (float, "real")]:
        if isinstance(default, kind):
            return f"parameter {key} {name} {str(default).lower()}"
    raise Mistake(f"parameters[{key!r}] must be a number, True or False, or a list of words to choose from")


def typed_like(default: Any, text: str) -> Any:
    if isinstance(default, bool):
        return text == "true"
    return type(default)(text) if isinstance(default, (int, float)) else text


def with_settings(function: Callable[..., Any], settings: dict[str, Any]) -> Callable[..., Any]:
    """Gives a function those of the settings that it takes as keywords."""
    if not settings:
        return function
    takes = list(inspect.signature(function).parameters.values())[1:]
    takes_all = any(own.kind == own.VAR_KEYWORD for own in takes)
    given = {key: value for key, value in settings.items() if takes_all or any(key == own.name for own in takes)}
    return (lambda *arguments, **more: function(*arguments, **given, **more)) if given else function


class Script:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.surroundings = Surroundings(path.parent)
        self.surroundings.enter()
        sys.argv = [str(path)]
        # Caches and the children of multiprocessing find a module by its name, so it keeps that unless it is taken.
        name = f"{path.stem}_script" if path.stem in sys.modules else path.stem
        spec = spec_from_file_location(name, path)
        assert spec
        self.module = sys.modules[name] = module_from_spec(spec)
        source = path.read_bytes()
        exec(compile(source, path, "exec", dont_inherit=True), vars(self.module))  # noqa: S102
        self.defined = Definitions(self.module, source)
        self.parameters = dict(self.defined.values.get("parameters", {}))

    def describe(self) -> str:
        for kind in self.defined.kinds:
            argument, taken = RESERVED.get(kind, ("", ()))
            for key in filter(taken.__contains__, self.parameters):
                raise Mistake(f"a parameter cannot be called {key}, since {argument}.{key} has a meaning; rename it")
        declared = self.defined.values.get("files", [])
        files = [
            *self.surroundings.finish_loading(),
            *local_files(self.path),
            *([declared] if isinstance(declared, (str, Path)) else declared),
        ]
        return "\n".join(
            [f"version Python {platform.python_version()}, numpy {np.__version__}"]
            + [f"summary {line}" for line in (self.module.__doc__ or "").strip().splitlines()[:1]]
            + [f"defaults {self.defined.values.get('defaults', '')}"]
            + self.defined.lines_on_kinds()
            + [f"kind {kind}" for kind in self.defined.kinds]
            + [declaration(key, default) for key, default in self.parameters.items()]
            + [f"file {file}" for file in files]
        )


class Component:
    """A script as one of its kinds, with the settings and the memory of one run."""

    def __init__(self, script: Script, values: list[str]) -> None:
        self.script = script
        defaults = script.parameters.items()
        self.settings = {key: typed_like(default, value) for (key, default), value in zip(defaults, values)}
        self.functions = {name: with_settings(it, self.settings) for name, it in script.defined.functions.items()}
        self.memory = Memory()
        self.shape: tuple[int, ...] = (-1,)
        self.is_matrix_class = False

    def start(self, n: int) -> list[Vector]:
        """The least f and the start. `n` is 0 if the user gave no size."""
        values = self.script.defined.values
        x0 = values.get("x0")
        if "start" in self.functions and (n or x0 is None):
            n = n or values.get("n", 0)
            x0 = self.functions["start"](n) if n else None
        minimum = number(values.get("minimum", np.nan), "minimum")
        if x0 is None:
            return [minimum]
        start = vector(x0, "the start", None)
        if np.ndim(x0) == 0:
            return [minimum, np.full(n or 1, start[0])]
        self.shape = tuple(np.shape(x0))
        self.is_matrix_class = isinstance(x0, np.matrix)
        return [minimum, start]

    def bounds(self, n: int) -> list[Vector]:
        """The lower bounds, the upper ones, and the limit on the sum of x."""

        def given(name: str, none: float, size: int) -> Vector:
            value = self.script.defined.set.get(name, none)
            return repeated(with_settings(value, self.settings)(n) if callable(value) else value, name, size)

        return [given("lower", -math.inf, n), given("upper", math.inf, n), given("sum_at_most", math.inf, 1)]

    def examine(self) -> list[Vector]:
        """The number of rows, if x is a matrix."""
        return [np.array([float(self.shape[0])])] if len(self.shape) == 2 else []

    def evaluate(self, x: Vector, with_gradient: bool) -> list[Vector]:
        n, functions = len(x), self.functions
        x = x.reshape(self.shape)
        if self.is_matrix_class:
            x = x.view(np.matrix)
        if self.script.defined.has_equations:
            # optlab computes f from F.
            return [np.zeros(1), vector(functions["equations"](x), "F", n, self.shape)]
        if "f" in functions and not with_gradient:
            return [number(functions["f"](x), "f")]
        pair = functions["fg"](x) if "fg" in functions else (functions["f"](x.copy()), functions["grad"](x))
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise Mistake("fg(x) must return two things, f and g")
        f = number(pair[0], "f")
        if not with_gradient:
            return [f]
        # Outside the domain there is no gradient, so anything may stand in its place.
        return [f, vector(pair[1], "g", n, self.shape) if math.isfinite(f[0]) else np.full(n, np.nan)]

    def direction(self, numbers: Vector) -> list[Vector]:
        vectors = numbers[4:].reshape(6, -1)
        given = dict(zip(AT, [int(numbers[0]), *numbers[1:4].tolist(), *vectors]))
        at = types.SimpleNamespace(**self.settings, **given, memory=self.memory)
        d = self.functions["direction"](at)
        self.memory = at.memory
        return [vector(d, "d", len(vectors[0]))]

    def search(self, numbers: Vector, ask: Ask) -> list[Vector]:
        def value(a: Any) -> float:
            return float(ask(VALUE, number(a, "the a of value(a)"))[0])

        def slope_at(a: Any) -> float:
            return float(ask(GRADIENT, number(a, "the a of slope_at(a)"))[0])

        given = dict(zip(LINE, [int(numbers[0]), *numbers[1:].tolist()]))
        line = types.SimpleNamespace(**self.settings, **given, value=value, slope_at=slope_at, memory=self.memory)
        try:
            alpha = self.functions["step"](line)
        except Stop:
            return []
        self.memory = line.memory
        # scipy's searches return None when they fail.
        return [] if alpha is None else [number(alpha, "the step length")]

    def solve(self, x0: Vector, ask: Ask) -> list[Vector]:
        bounds = {}
        if self.script.defined.takes_bounds:
            x0, bounds["lower"], bounds["upper"] = x0.reshape(3, -1)
        n = len(x0)

        def fun(x: Any, *, value: bool = True, gradient: bool = True) -> Any:
            x = vector(x, "the x of fun(x)", n)
            if value and gradient:
                numbers = ask(FUN, x)
                return float(numbers[0]), numbers[1:]
            return float(ask(VALUE, x)[0]) if value else ask(GRADIENT, x)[1:]

        # Some of scipy's methods pass their callback a second argument.
        def report(x: Any, *_: Any) -> None:
            ask(REPORT, vector(x, "the x of report(x)", n))

        try:
            x = self.functions["solve"](fun, x0, report, **bounds)
        except Stop:
            return []
        return [] if x is None else [vector(x.x if hasattr(x, "x") else x, "the x that solve returns", n)]
