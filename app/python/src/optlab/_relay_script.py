"""Passes each call to a function of the Python that started optlab, and returns its result.

Each script that stands for such a function runs this file. Its Python may lack the package, so it imports none of it.
"""

from __future__ import annotations

import functools
import os
import pickle
from collections.abc import Callable, Sequence
from multiprocessing.connection import Client, Connection
from typing import Any

import numpy as np

ADDRESS_VARIABLE, FILE_VARIABLE = "OPTLAB_CALLER", "OPTLAB_RELAY"
# The first element of a message. A CALL gets one of the other two as its reply.
CALL, RETURNED, RAISED = range(3)


class CallerError(Exception):
    """The function has raised an exception, which its own process still holds."""


def send(connection: Connection, *message: Any) -> None:
    connection.send_bytes(pickle.dumps(message, protocol=5))


def receive(connection: Connection) -> Any:
    return pickle.loads(connection.recv_bytes())


def pack(value: Any) -> Any:
    """An array as plain data, since numpy's own pickles are slow and do not pass between its versions."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    return value


def unpack(value: Any) -> Any:
    if isinstance(value, tuple):
        dtype, shape, data = value
        return np.frombuffer(data, dtype).reshape(shape).copy()
    return value


@functools.cache
def caller() -> Connection:
    return Client(os.environ[ADDRESS_VARIABLE])


def ask(number: int, request: str, arguments: Sequence[Any], callbacks: Sequence[Callable[..., Any]] = ()) -> list[Any]:
    """Calls the function with this number. Until it returns, it may call the callbacks by their indices."""
    connection = caller()
    send(connection, CALL, number, request, [pack(value) for value in arguments])
    interruption = None
    while True:
        code, *message = receive(connection)
        if code != CALL:
            break
        index, values, keywords = message
        try:
            result = callbacks[index](*map(unpack, values), **keywords)
        except BaseException as error:  # noqa: BLE001
            # This is how optlab ends a run. The function has to return first.
            interruption = error
            send(connection, RAISED, [])
        else:
            send(connection, RETURNED, [pack(value) for value in (result if isinstance(result, tuple) else [result])])
    if code == RAISED:
        raise CallerError(message[0])
    if interruption:
        raise interruption
    return [unpack(value) for value in message[0]]


def fields_of(namespace: Any, callbacks: Sequence[str] = ()) -> list[Any]:
    """Whether a run has just begun, and then the names and the values of the fields of `at` or `line`."""
    is_new_run = not namespace.memory
    namespace.memory["has_begun"] = True
    names = [name for name in vars(namespace) if name != "memory" and name not in callbacks]
    return [is_new_run, names, *(getattr(namespace, name) for name in names)]
