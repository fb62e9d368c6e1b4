"""What can draw itself. optlab draws it, so the figure is that of the command line."""

from __future__ import annotations

import abc
from pathlib import Path
from typing import Any

from ._program import Error, FilePath, call, flags, scratch


class Drawn(abc.ABC):
    @abc.abstractmethod
    def _drawing(self, folder: Path) -> list[str]:
        """The command that draws it, from files that it puts in the folder."""

    def draw(self, file: FilePath, **options: Any) -> None:
        """Writes the figure as .svg, .pdf, .eps, .png or .tex. The options are the command's flags, as width="8cm"."""
        form = Path(file).suffix[1:].lower()
        if form not in ("svg", "pdf", "eps", "png", "tex"):
            raise Error(f"cannot draw {file}\nfix:   end its name in .svg, .pdf, .eps, .png or .tex")
        with scratch() as folder:
            call(self._drawing(folder) + flags(**{form: file}, **options), quiet=True)

    def _repr_svg_(self) -> str:
        with scratch() as folder:
            self.draw(folder / "figure.svg")
            return (folder / "figure.svg").read_text(encoding="utf-8")
