"""A function's keyword arguments as parameters that optlab can set, sweep and tune."""

from __future__ import annotations

import functools
import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
CHOICE = re.compile(r"[A-Za-z][A-Za-z0-9_+-]*")
# optlab holds a whole number as a double.
LARGEST_INTEGER = 2**53


def signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except ValueError:
        # Some compiled functions have none.
        return None


class Parameters:
    """Those arguments after the first `skipped` whose default is a number, True or False, or a word."""

    def __init__(self, function: Callable[..., Any], skipped: int) -> None:
        self.defaults: dict[str, Any] = {}
        # In the form of a script's `parameters`.
        self.declared: dict[str, Any] = {}
        found = signature(function)
        for argument in list(found.parameters.values())[skipped:] if found else []:
            default = argument.default.item() if isinstance(argument.default, np.generic) else argument.default
            if argument.kind != argument.POSITIONAL_ONLY and KEY.fullmatch(argument.name) and can_be_set(default):
                self.defaults[argument.name] = default
                self.declared[argument.name] = [default] if isinstance(default, str) else default

    def allow(self, settings: Mapping[str, Any]) -> None:
        """Widens the parameters to take these values: t=1 may be set to 0.5, and a word to any other word."""
        for key, given in settings.items():
            name = str(key).rpartition(".")[2]
            if isinstance(given, Mapping) and "from" not in given:
                self.allow(given)
            elif isinstance(given, Mapping):
                has_real_end = isinstance(given["from"], float) or isinstance(given.get("to"), float)
                if has_real_end and type(self.declared.get(name)) is int:
                    self.declared[name] = float(self.declared[name])
            elif name in self.declared:
                for value in given if isinstance(given, (list, tuple)) else [given]:
                    self._allow_value(name, value)

    def _allow_value(self, name: str, value: Any) -> None:
        declared = self.declared[name]
        if type(declared) is int and isinstance(value, (float, np.floating)) and not float(value).is_integer():
            self.declared[name] = float(declared)
        elif isinstance(declared, list) and isinstance(value, str) and value not in declared:
            declared.append(str(value))

    def keywords(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those that differ from the defaults, so that the others keep their own types."""
        return {name: values[name] for name, default in self.defaults.items() if values[name] != default}


def with_arrays(function: Any, settings: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """optlab cannot hold an array, so an argument with such a default is bound here, and leaves the settings.

    That goes for a function in the setting `search` too.
    """
    others = dict(settings)
    if callable(others.get("search")):
        search, others = with_arrays(others.pop("search"), others)
        others["search"] = search
    found = signature(function) if callable(function) else None
    arrays = {
        name: others.pop(name)
        for name, argument in (found.parameters.items() if found else ())
        if name in others and isinstance(argument.default, (list, tuple, np.ndarray))
    }
    return functools.partial(function, **arrays) if arrays else function, others


def can_be_set(default: Any) -> bool:
    if type(default) is str:
        return bool(CHOICE.fullmatch(default))
    if type(default) is int:
        return abs(default) < LARGEST_INTEGER
    return type(default) is bool or (type(default) is float and math.isfinite(default))
