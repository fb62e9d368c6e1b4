"""A Python function as the problem. It may be a closure or live in a notebook, so it is called in this process."""

import re
import selectors
import socket
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from ._program import Error, Watch

# optlab runs this as it would any script. The token keeps two functions from passing for the same problem.
RELAY = '''"""A function of the Python that started this run: {token}"""
import sys
sys.path.pop(0)  # This file has the function's name, which may be that of a standard module.
import functools, pathlib
from multiprocessing.connection import Client

@functools.cache
def caller():
    return Client(str(pathlib.Path(__file__).with_name("socket")))

def ask(x, with_gradient):
    caller().send((x.tobytes(), with_gradient))
    return caller().recv()

def f(x):
    return ask(x, False)[0]

def fg(x):
    return ask(x, True)
'''


def plain(value: Any) -> Any:
    """Takes what numpy, JAX or PyTorch give. The script's adapter checks its shape and its type."""
    return (
        value if isinstance(value, float) else np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    )


@contextmanager
def relayed(
    function: Callable[[Any], Any], grad: Callable[[Any], Any] | None, shape: tuple[int, ...], folder: Path
) -> Iterator[tuple[Path, Watch]]:
    """The script that stands for the function, and what answers it. Without `grad`, the function gives f and g."""

    def evaluate(x: Any, with_gradient: bool) -> tuple[Any, Any]:
        pair = (function(x.copy()), grad(x) if with_gradient else None) if grad else function(x)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise Error(
                "the function must return two things, f and g\nfix:   return both, or give the gradient as grad="
            )
        return plain(pair[0]), plain(pair[1]) if with_gradient else None

    name = re.sub(r"[^A-Za-z0-9_]", "", getattr(function, "__name__", "")).strip("_") or "function"
    script = folder / f"{name}.py"
    script.write_text(RELAY.format(token=uuid.uuid4()))
    with ExitStack() as opened:
        listener = opened.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(str(folder / "socket"))
        listener.listen()

        def watch(selector: selectors.BaseSelector) -> None:
            def accept(_: Any) -> None:
                connection = opened.enter_context(Connection(listener.accept()[0].detach()))
                selector.register(connection, selectors.EVENT_READ, answer)

            def answer(connection: Any) -> None:
                try:
                    numbers, with_gradient = connection.recv()
                except (EOFError, OSError):
                    selector.unregister(connection)
                    return
                with np.errstate(all="ignore"):
                    reply = evaluate(np.frombuffer(numbers).reshape(shape).copy(), with_gradient)
                try:
                    connection.send(reply)
                except OSError:
                    # The run has ended meanwhile, and says why itself.
                    selector.unregister(connection)

            selector.register(listener, selectors.EVENT_READ, accept)

        yield script, watch
