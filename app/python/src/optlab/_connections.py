"""Answers the scripts that stand for functions, one call at a time and in the thread that started the command."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Client, Connection, Listener, Pipe, wait
from pathlib import Path
from typing import Any

from ._functions import Worker, plain
from ._relay_script import CALL, RAISED, pack, receive, send, unpack

# Each of optlab's workers may connect at the same moment.
BACKLOG = 128


class Stop(BaseException):
    """optlab has ended the run. It is no Exception, so that a solver does not swallow it."""


class Peer(Worker):
    """The connection to one script in one worker."""

    def __init__(self, connection: Connection, connections: Connections) -> None:
        super().__init__()
        self.connection, self._connections = connection, connections
        self.reply: Any = None
        self.is_stopped = False

    def send(self, *message: Any) -> None:
        # If the worker has ended, its run says why.
        with suppress(OSError):
            send(self.connection, *message)

    def callback(self, index: int) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            if self.is_stopped:
                raise Stop
            self.reply, self.has_called_back = None, True
            self.send(CALL, index, [pack(plain(value)) for value in arguments], keywords)
            # The problem may be a function too, so other calls are answered meanwhile.
            while self.reply is None and not self.connection.closed:
                self._connections.answer_one()
            if self.reply is None or self.reply[0] == RAISED:
                self.is_stopped = True
                raise Stop
            results = tuple(map(unpack, self.reply[1]))
            return results[0] if len(results) == 1 else results

        return call


class Connections:
    """Only a connection can be waited for on every system, so other threads wake the caller's through one more."""

    def __init__(self, folder: Path, on_call: Callable[[Peer, Sequence[Any]], None]) -> None:
        self._on_call = on_call
        self._listener = Listener(None if sys.platform == "win32" else str(folder / "socket"), backlog=BACKLOG)
        self.address = str(self._listener.address)
        self._wake_reader, self._wake_writer = Pipe(duplex=False)
        self._peers: dict[Any, Peer] = {}
        self.was_woken = False
        # The lock guards the three fields after it.
        self._lock = threading.Lock()
        self._accepted: list[Connection] = []
        self._is_wake_pending = False
        self._is_closed = False
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def _accept(self) -> None:
        while not self._is_closed:
            connection = self._listener.accept()
            with self._lock:
                self._accepted.append(connection)
            self.wake()

    def wake(self) -> None:
        """Makes `answer_one` set `was_woken` and return. Any thread may call it."""
        with self._lock:
            if not self._is_wake_pending and not self._is_closed:
                self._is_wake_pending = True
                self._wake_writer.send_bytes(b"!")

    def answer_one(self) -> None:
        """Waits for one message. A call may read further ones, so whatever else was ready is left for the next time."""
        ready = wait([self._wake_reader, *self._peers])
        if self._wake_reader in ready:
            with self._lock:
                self._wake_reader.recv_bytes()
                self._is_wake_pending, self.was_woken = False, True
                while self._accepted:
                    connection = self._accepted.pop()
                    self._peers[connection] = Peer(connection, self)
            return
        # The peer that has waited longest comes first.
        peer = self._peers.pop(ready[0] if len(ready) == 1 else next(it for it in self._peers if it in ready))
        try:
            message = receive(peer.connection)
        except (EOFError, OSError):
            peer.connection.close()
            return
        finally:
            if not peer.connection.closed:
                self._peers[peer.connection] = peer
        if message[0] == CALL:
            peer.is_stopped = False
            self._on_call(peer, message[1:])
        else:
            peer.reply = message

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        # Only a connection ends the wait for one.
        with Client(self.address):
            self._acceptor.join()
        self._listener.close()
        for connection in [self._wake_reader, self._wake_writer, *self._accepted, *self._peers]:
            connection.close()
