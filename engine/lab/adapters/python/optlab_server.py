"""Answers the host's requests."""

from __future__ import annotations

import linecache
import sys
import time
import traceback
from pathlib import Path
from typing import TYPE_CHECKING

from optlab_channel import BOTH, BOUNDS, CREATE, DIRECTION, EXAMINE, EXIT, FAILED, LOAD, OK, SEARCH, VALUE, Channel
from optlab_conversation import OTHER_PROCESS, Conversation
from optlab_script import Component, Script
from optlab_surroundings import ADAPTER_FOLDER, watch_imports_and_files
from optlab_values import Mistake, pending_warnings

if TYPE_CHECKING:
    from optlab_values import Vector

# The kinds of component, as the plugin ABI numbers them.
DIRECTION_KIND, STEP_RULE_KIND, SOLVER_KIND, PROBLEM_KIND = range(1, 5)


class Server:
    def __init__(self) -> None:
        self.channel = Channel()
        self.scripts: list[Script] = []
        # By the script's number and the kind's code. One file may be the problem, the direction and the step rule.
        self.components: dict[int, dict[int, Component]] = {}

    def run(self) -> None:
        """Returns when the host has finished, and then Python exits as it does after any program."""
        watch_imports_and_files()
        self.serve()
        # At its exit Python clears the modules that it knows, which closes their files.
        for number, script in enumerate(self.scripts):
            sys.modules.update({f"{name} {number}": own for name, own in script.surroundings.modules.items()})

    def serve(self) -> tuple[int, Vector]:
        """Answers requests until a reply comes. A solver's problem may be a script of this same interpreter."""
        channel = self.channel
        while True:
            code, number, numbers, text = channel.receive()
            if code <= OK or code == EXIT:
                return code, numbers
            try:
                if code == LOAD:
                    vectors, text = [], self.load(Path(text))
                else:
                    vectors = self.answer(code, number, numbers, text)
                    text = take_warnings() if pending_warnings and code != CREATE else ""
            except BaseException as error:  # noqa: BLE001
                channel.send(FAILED, [], explain(error))
            else:
                channel.send(OK, vectors, text)

    def load(self, path: Path) -> str:
        script = Script(path)
        description = script.describe()
        self.components[len(self.scripts)] = {}
        self.scripts.append(script)
        return description

    def answer(self, code: int, number: int, numbers: Vector, text: str) -> list[Vector]:
        script = self.scripts[number]
        script.surroundings.enter()
        components = self.components[number]
        if code == VALUE or code == BOTH:
            if script.has_evaluated:
                return components[PROBLEM_KIND].evaluate(numbers, code == BOTH)
            # The first call often builds what the later ones need.
            began = time.process_time()
            reply = components[PROBLEM_KIND].evaluate(numbers, code == BOTH)
            script.setup_seconds += time.process_time() - began
            script.has_evaluated = True
            return reply
        if code == CREATE:
            return self.create(number, numbers, text)
        if code == EXAMINE:
            return components[PROBLEM_KIND].examine()
        if code == BOUNDS:
            return components[PROBLEM_KIND].bounds(int(numbers[0]))
        if code == DIRECTION:
            return components[DIRECTION_KIND].direction(numbers)
        conversation = Conversation(self.channel, self.serve)
        try:
            if code == SEARCH:
                return components[STEP_RULE_KIND].search(numbers, conversation.ask)
            return components[SOLVER_KIND].solve(numbers, conversation.ask)
        finally:
            conversation.end()

    def create(self, number: int, numbers: Vector, settings: str) -> list[Vector]:
        script, components = self.scripts[number], self.components[number]
        n, kind, used_in_interpreter, used_in_script = map(int, numbers)
        if not used_in_script:
            # A method is probed at another size after each run, so only a problem's size is a part of its purpose.
            script.prepare((settings, n if kind == PROBLEM_KIND else None), is_alone=not used_in_interpreter)
            components.clear()
        components[kind] = Component(script, settings.split())
        return components[kind].start(n) if kind == PROBLEM_KIND else []


def take_warnings() -> str:
    text = "\n".join(sorted(pending_warnings))
    pending_warnings.clear()
    return text


def explain(error: BaseException) -> str:
    if isinstance(error, Mistake):
        return str(error)
    linecache.checkcache()
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith((ADAPTER_FOLDER, "<frozen "))]
    # Of a deep traceback, the user's first line and the last few matter.
    lines = traceback.format_list(own if len(own) <= 8 else own[:2] + own[-6:])
    if isinstance(error, SystemExit):
        what = [f"it called exit({error.code or 0})"]
    else:
        what = traceback.format_exception_only(type(error), error)
    if "pickle" in what[-1].lower() and "Component." in what[-1]:
        lines.append(OTHER_PROCESS + "\n")
    return "".join([what[-1].rstrip() + "\n", *lines, *what[:-1]]).rstrip()
