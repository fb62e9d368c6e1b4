"""Finds what a script defines for optlab, among all the names that it has imported."""

from __future__ import annotations

import inspect
import symtable
import sys
import types
from collections.abc import Callable
from typing import Any

from optlab_surroundings import is_local_module
from optlab_values import Mistake

FUNCTIONS = ("fg", "f", "grad", "equations", "direction", "solve", "step")
VALUES = ("x0", "n", "minimum", "parameters", "defaults", "files", "problem_kinds")
# Each is a value, or a function of n.
SET = ("lower", "upper", "sum_at_most")
NEEDS = {
    "problem": "fg(x), or f(x) and grad(x), or equations(x)",
    "direction": "direction(at)",
    "solver": "solve(fun, x0, report)",
    "step": "step(line)",
}


def kinds_of(functions: dict[str, Callable[..., Any]]) -> list[str]:
    is_defined = {
        "problem": "fg" in functions or ("f" in functions and "grad" in functions) or "equations" in functions,
        "direction": "direction" in functions,
        "solver": "solve" in functions,
        "step": "step" in functions,
    }
    return [kind for kind in NEEDS if is_defined[kind]]


def is_library_function(name: str, function: Any) -> bool:
    """Whether an installed package gave it this name, as numpy did to its solve."""
    home = sys.modules.get(getattr(function, "__module__", None) or "")
    return getattr(function, "__name__", None) == name and not is_local_module(home)


def takes_line(function: Callable[..., Any]) -> bool:
    return inspect.isfunction(function) and list(inspect.signature(function).parameters)[:1] == ["line"]


def takes_bounds(solve: Callable[..., Any], values: dict[str, Any]) -> bool:
    """Whether it has the arguments lower and upper, and they are no parameters of the script."""
    try:
        arguments = inspect.signature(solve).parameters.keys() - values.get("parameters", {}).keys()
    except ValueError:
        return False
    return all(bound in arguments for bound in ("lower", "upper"))


class Definitions:
    """A script's own functions count. Imported ones count only if it has no component without them."""

    def __init__(self, module: types.ModuleType, source: bytes) -> None:
        names = vars(module)
        symbols = symtable.symtable(source, str(module.__file__), "exec").get_symbols()  # type: ignore[arg-type]
        assigned = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
        imported_by_name = {symbol.get_name() for symbol in symbols if symbol.is_imported()}
        stated = names.get("kind") if "kind" in assigned else None
        stated = stated if isinstance(stated, str) and stated in NEEDS else None

        present = {name: names[name] for name in (*FUNCTIONS, "start") if callable(names.get(name))}
        own = {name: present[name] for name in present if name in assigned}
        users = {name: it for name, it in present.items() if name in own or not is_library_function(name, it)}
        named = {name: present[name] for name in present if name in imported_by_name}
        wanted = {stated} if stated else set(NEEDS)
        candidates = [own, users] if own.keys() & FUNCTIONS else [users, {**named, **users}]
        # Many scripts have a helper called step, so its name alone says least.
        usable = [found for found in candidates if wanted.intersection(kinds_of(found))]
        usable.sort(key=lambda found: not stated and kinds_of(found) == ["step"] and not takes_line(found["step"]))
        if not usable:
            raise Mistake(what_is_missing(stated, users))

        self.functions = usable[0]
        if "start" in users:
            self.functions["start"] = users["start"]
        self.kinds = [stated] if stated else kinds_of(self.functions)
        if len(self.kinds) > 1 and "step" in self.kinds and not takes_line(self.functions["step"]):
            self.kinds.remove("step")
        # numpy's minimum, for example, is no least f.
        self.values = {name: names[name] for name in VALUES if name in names and not callable(names[name])}
        self.set = {name: names[name] for name in SET if names.get(name) is not None}
        # A function that gives f is what the problem was before equations existed.
        self.has_equations = "equations" in self.functions and not self.functions.keys() & {"fg", "grad"}
        self.takes_bounds = "solve" in self.functions and takes_bounds(self.functions["solve"], self.values)

    def lines_on_kinds(self) -> list[str]:
        """What kind of problem it is, and what kinds its method can solve."""
        own = "equations" if self.has_equations else "bounded" if self.set else "unconstrained"
        solves = self.values.get("problem_kinds", "")
        solves = solves if isinstance(solves, str) else " ".join(solves)
        return [f"problem_kind {own}", f"problem_kinds {solves}", *(["takes bounds"] if self.takes_bounds else [])]


def what_is_missing(stated_kind: str | None, functions: dict[str, Any]) -> str:
    if stated_kind:
        return f'it says kind = "{stated_kind}", and does not define {NEEDS[stated_kind]}'
    if "f" in functions:
        return "it defines f(x) but no grad(x)"
    return "it defines none of fg(x), equations(x), direction(at), step(line) and solve(fun, x0, report)"
