"""The requests that a solver or a step rule makes of the host during one call."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from optlab_channel import EXIT, OK, Channel
from optlab_surroundings import Surroundings
from optlab_values import Mistake

if TYPE_CHECKING:
    from optlab_values import Vector

OTHER_PROCESS = (
    "fun, report, value and slope_at work only in the script's own process, since optlab counts each call\n"
    "use a plain loop or threads in place of multiprocessing"
)


class Stop(BaseException):
    """The host has ended the run. It is no Exception, so that a solver does not swallow it."""


class StopInThread(Stop, Exception):
    """A pool of threads may wait for ever for a task that raises anything but an Exception."""


class Conversation:
    """The script may ask from several threads, and they take turns."""

    def __init__(self, channel: Channel, serve: Callable[[], tuple[int, Vector]]) -> None:
        self.channel, self.serve = channel, serve
        self.asker = Surroundings.current
        self.thread = threading.get_ident()
        self.lock = threading.Lock()
        self.is_over = False

    def ask(self, code: int, numbers: Vector) -> Vector:
        if self.channel.is_forked:
            raise Mistake(OTHER_PROCESS)
        with self.lock:
            # The script's own thread asks on, so that the host notices if it ignores every Stop.
            if not self.is_over or threading.get_ident() == self.thread:
                self.channel.send(code, [numbers])
                code, numbers = self.serve()
                if code == EXIT:
                    # The host left it without a reply, since it ignored every Stop. It would ignore sys.exit too.
                    os._exit(0)
                if self.asker:
                    self.asker.enter()
                if code == OK:
                    return numbers
                self.is_over = True
        raise Stop if threading.get_ident() == self.thread else StopInThread

    def end(self) -> None:
        """Waits for a request that is under way. A thread that the script has left running gets no further answer."""
        if not self.channel.is_forked:
            with self.lock:
                self.is_over = True
