"""Each script's own modules, and the files that it depends on."""

from __future__ import annotations

import ast
import os
import site
import sys
import sysconfig
import types
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

ADAPTER_FOLDER = os.path.dirname(__file__)
INSTALLED = tuple(
    os.path.join(os.path.abspath(folder), "")
    for folder in [
        ADAPTER_FOLDER,
        *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
        os.path.dirname(os.__file__),
        *site.getsitepackages(),
        site.getusersitepackages(),
        # A module system, as on a cluster, adds such folders to the path.
        *(folder for folder in sys.path if os.path.basename(folder) in ("site-packages", "dist-packages")),
    ]
)
USUAL_PATH = sys.path[:]


def is_local(file: str | Path) -> bool:
    """Whether a file or a folder is the user's own, and no part of Python or of an installed package."""
    return not os.path.join(os.path.abspath(file), "").startswith(INSTALLED)


def is_local_module(module: Any) -> bool:
    file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
    return isinstance(file, str) and is_local(file)


def local_modules() -> dict[str, types.ModuleType]:
    return {name: module for name, module in list(sys.modules.items()) if is_local_module(module)}


class CarefulLoader(SourceFileLoader):
    """Python trusts a .pyc file after an edit that keeps the source's size and its time in whole seconds."""

    def get_code(self, fullname: str) -> types.CodeType | None:
        with suppress(OSError):
            if os.stat(cache_from_source(self.path)).st_mtime_ns > os.stat(self.path).st_ctime_ns:
                return super().get_code(fullname)
        return self.source_to_code(self.get_data(self.path), self.path)


class LocalFinder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: types.ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader and is_local(spec.origin):
            spec.loader = CarefulLoader(name, spec.origin)
        return spec


def imported(node: ast.AST) -> list[tuple[int, str]]:
    """The names of modules that a statement may load, each with its number of leading dots."""
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        base = getattr(node, "module", None) or ""
        return [(getattr(node, "level", 0), f"{base}.{alias.name}".strip(".")) for alias in node.names]
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
        return [(0, str(first.value)) for first in node.args[:1] if isinstance(first, ast.Constant)]
    return []


def local_files(path: Path) -> Iterator[Path]:
    """The modules that are not installed ones: those that it has imported, and those that its functions will."""
    waiting = [Path(str(module.__file__)).absolute() for module in local_modules().values()] + [path]
    folders = [Path(folder).absolute() for folder in sys.path if is_local(folder)]
    seen = set()
    while waiting:
        file = waiting.pop()
        if file in seen or not file.is_file():
            continue
        seen.add(file)
        yield file
        try:
            nodes = list(ast.walk(ast.parse(file.read_bytes()))) if file.suffix == ".py" else []
        except SyntaxError:
            continue
        for level, name in (pair for node in nodes for pair in imported(node)):
            for place in list(file.parents)[level - 1 : level] if level else folders:
                for part in filter(None, name.split(".")):
                    place /= part
                    waiting += [place / "__init__.py", place.with_name(part + ".py")]


class Surroundings:
    """A script's own import path and modules, so that two scripts' helpers of one name stay apart."""

    current: Surroundings | None = None

    def __init__(self, folder: Path) -> None:
        self.homes, self.path = (folder, Path.cwd()), [str(folder), *USUAL_PATH]
        self.modules: dict[str, types.ModuleType] = {}
        self.module_count = 0
        self.is_loading = True
        self.read: set[Path] = set()
        self.written: set[Path] = set()

    def enter(self) -> None:
        last, Surroundings.current = Surroundings.current, self
        if last is self:
            return
        if last:
            if last.module_count != len(sys.modules):
                # A compiled module cannot be loaded twice.
                last.modules = {name: own for name, own in local_modules().items() if str(own.__file__).endswith(".py")}
            last.path = sys.path[:]
            for name in last.modules:
                sys.modules.pop(name, None)
        sys.path[:] = self.path
        sys.modules.update(self.modules)
        self.module_count = len(sys.modules)

    def note_opened(self, file: Path, is_written: bool) -> None:
        inner = [file.relative_to(home) for home in self.homes if file.is_relative_to(home) and home.name]
        is_visible = any(not any(part.startswith(".") for part in rest.parts) for rest in inner)
        if is_written:
            self.written.add(file)
        elif is_visible and file.suffix != ".pyc" and is_local(file):
            self.read.add(file)

    def finish_loading(self) -> list[Path]:
        """Returns the files that the script has read from its own or the current folder."""
        self.is_loading = False
        return [file for file in self.read - self.written if file.is_file()]


def audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open":
        return
    current = Surroundings.current
    if current and current.is_loading and isinstance(arguments[0], (str, os.PathLike)):
        current.note_opened(Path(os.path.abspath(arguments[0])), bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)))


def watch_imports_and_files() -> None:
    sys.meta_path.insert(sys.meta_path.index(PathFinder), LocalFinder())
    sys.addaudithook(audit)
