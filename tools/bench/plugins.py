"""Time the way from a new idea to its curve.

    tools/bench/run plugins

1. From saving a scaffold's source to its finished run on the real screen, read through a terminal emulator.
2. A typed formula against the named one, in turns, by the least of their solve times.
3. Directions of the gallery against the same in Rust, in the same way.

The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import pty
import re
import select
import statistics
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

import pyte

COLUMNS, LINES = 140, 48
SAVES = 9
ROUNDS = 51
PATIENCE = 300
# Each language's source file, and its target in seconds.
SCAFFOLDS = {"c": ("plugin.c", 1.0), "rust": ("src/lib.rs", 3.0)}
# Each language's source file, and an edit of it.
CHECKED = {
    "text": ("method.toml", "c = 2", "c = {}"),
    "c": ("plugin.c", "gy / g1g1", "{} * gy / g1g1"),
    "python": ("mypython.py", "    return", "    _ = {}\n    return"),
}
TYPED_DPR = "dot(g, y)/norm(g1)^2 - phi*norm(y)^2*dot(g, d1)/dot(g1, g1)^2"
ALLOWED_RATIO = 1.05
TWINS = ["threecg", "diagonal-cg"]
ALLOWED_OVER_RUST = 1.1


class Workbench:
    """optlab on a terminal of its own."""

    def __init__(self, command: list[str], environment: dict[str, str]) -> None:
        self.screen = pyte.Screen(COLUMNS, LINES)
        self.stream = pyte.ByteStream(self.screen)
        self.terminal, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (LINES, COLUMNS))
        self.process = subprocess.Popen(command, env=environment, stdin=theirs, stdout=theirs, start_new_session=True)
        os.close(theirs)

    def wait_for(self, pattern: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, shown := "\n".join(self.screen.display)):
            if time.monotonic() > deadline:
                raise SystemExit(f"the screen never showed {pattern}:\n{shown}")
            if select.select([self.terminal], [], [], 1)[0]:
                self.stream.feed(os.read(self.terminal, 1 << 16))

    def wait_for_run(self, number: int) -> None:
        """Runs are lettered from A in the table."""
        self.wait_for(f"[─━╌]{chr(ord('A') + number)} .*✓ converged")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self.terminal)


def new_project(optlab: str, language: str, project: Path, environment: dict[str, str]) -> None:
    subprocess.run(
        [optlab, "plugin", "new", project, "--lang", language], env=environment, check=True, capture_output=True
    )


def save_to_curve(optlab: str, language: str, folder: Path, environment: dict[str, str]) -> list[float]:
    project = folder / language / "mine"
    new_project(optlab, language, project, environment)
    source = project / SCAFFOLDS[language][0]
    original, times = source.read_text(), []
    workbench = Workbench([optlab, "--plugin", str(project)], environment)
    try:
        workbench.wait_for(r"mine v\d+ on ")
        workbench.wait_for_run(0)
        for number in range(1, SAVES + 1):
            since = time.monotonic()
            source.write_text(original.replace("gy / g1g1", f"{1 - number / 100} * gy / g1g1"))
            workbench.wait_for_run(number)
            times.append(time.monotonic() - since)
    finally:
        workbench.close()
    return times


def save_to_check(optlab: str, language: str, folder: Path, environment: dict[str, str]) -> None:
    """Prints the time from a save to the ratios of its quick check, and to the result of its lemma."""
    project = folder / f"check-{language}" / f"my{language}"
    new_project(optlab, language, project, environment)
    name, old, new = CHECKED[language]
    source = project / name
    original, ratios, lemmas = source.read_text(), [], []
    workbench = Workbench([optlab, "--plugin", str(project)], environment)
    try:
        workbench.wait_for(r"v1: \d")
        for number in range(2, SAVES + 2):
            since = time.monotonic()
            source.write_text(original.replace(old, new.format(1 - number / 100)))
            workbench.wait_for(rf"v{number}: \d")
            ratios.append(time.monotonic() - since)
            workbench.wait_for(r"·\s+(?!testing)\S")
            lemmas.append(time.monotonic() - since)
    finally:
        workbench.close()
    ratio, lemma = statistics.median(ratios), statistics.median(lemmas)
    print(f"save to quick check, {language}: median {ratio:.2f} s, and {lemma:.2f} s to its lemma; target 2 s")


def time_ratio(optlab: str, solvers: list[list[str]], n: int, environment: dict[str, str]) -> float:
    """The first solver's time over the second's."""

    def seconds(solver: list[str]) -> float:
        words = ["run", *solver, "mgh21", "--n", str(n), "--json"]
        # Tiny fixed steps make the formula as large a part of the run as it can be. A short run is seldom preempted.
        steps = ["--set", "search=none", "--set", "initial=1e-9", "--max-iter", str(min(1000, 300_000 // n))]
        ran = subprocess.run([optlab, *words, *steps], env=environment, check=False, capture_output=True)
        return float(json.loads(ran.stdout)["seconds"])

    first, second = zip(*([seconds(solver) for solver in solvers] for _ in range(ROUNDS)), strict=True)
    return float(min(first) / min(second))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--optlab", default="target/release/optlab", help="the binary to measure")
    optlab = str(Path(parser.parse_args().optlab).resolve())
    met = []
    with tempfile.TemporaryDirectory() as folder:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("OPTLAB_")}
        environment |= {"XDG_DATA_HOME": folder, "TERM": "xterm-256color", "OPTLAB_PYTHON": sys.executable}
        for language, (_, target) in SCAFFOLDS.items():
            times = save_to_curve(optlab, language, Path(folder), environment)
            met.append(statistics.median(times) < target)
            spread = f"{min(times):.2f} to {max(times):.2f}"
            print(f"save to curve, {language}: median {statistics.median(times):.2f} s ({spread}), target {target:g} s")
        for language in CHECKED:
            save_to_check(optlab, language, Path(folder), environment)
        for n in 2, 10_000:
            solvers = [["g3tcg", "--set", f"formula={formula}"] for formula in (TYPED_DPR, "dpr")]
            ratio = time_ratio(optlab, solvers, n, environment)
            met.append(ratio <= ALLOWED_RATIO)
            print(f"typed over named, n = {n}: {ratio:.3f}× the time, target {ALLOWED_RATIO}×")
        project = Path(folder) / "rust" / "mine"
        (project / "src/lib.rs").write_text(Path(__file__).with_name("twins.rs").read_text())
        for name in TWINS:
            text = [name, "--set", "restart=none", "--set", "rescale=none"]
            ratio = time_ratio(optlab, [text, [f"{name}-in-rust", "--plugin", str(project)]], 10_000, environment)
            met.append(ratio <= ALLOWED_OVER_RUST)
            print(f"{name}, text over Rust: {ratio:.3f}× the time, target {ALLOWED_OVER_RUST}×")
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
