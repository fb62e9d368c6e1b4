"""Columns of numbers and words."""

from __future__ import annotations

import csv
import importlib.util
import io
import re
from collections.abc import Iterator, KeysView, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

# optlab writes a ' before text that a spreadsheet would take for a formula.
SPREADSHEET_GUARD = re.compile(r"^'(?='*[=+\-@\s])")


class Table:
    """table["f"] is a numpy array, and table[mask] the chosen rows. len() counts rows, as in pandas."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = {name: np.asarray(values) for name, values in columns.items()}

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Table: ...
    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            chosen = {name: values[key] for name, values in self._columns.items()}
            return chosen if isinstance(key, (int, np.integer)) else Table(chosen)
        if key not in self._columns:
            raise KeyError(f"there is no column {key}; there are {', '.join(self)}")
        return self._columns[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def keys(self) -> KeysView[str]:
        return self._columns.keys()

    def to_pandas(self) -> Any:
        """The same as a DataFrame."""
        import pandas

        return pandas.DataFrame(self._columns)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} rows: {', '.join(self)}>"

    def _repr_html_(self) -> str | None:
        return self.to_pandas()._repr_html_() if importlib.util.find_spec("pandas") else None


def columns_of_rows(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """What a row lacks is NaN."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [np.nan if row.get(name) is None else row[name] for row in rows] for name in names}


def columns_of_csv(text: str, words: Sequence[str]) -> dict[str, NDArray[Any]]:
    """The columns named in `words` stay text, even where they look like numbers."""

    def typed(name: str, cells: list[str]) -> NDArray[Any]:
        for kind in () if name in words else (int, float):
            try:
                return np.array([kind(cell or "nan") for cell in cells])
            except ValueError:
                pass
        return np.array([SPREADSHEET_GUARD.sub("", cell) for cell in cells], dtype=str)

    header, *rows = csv.reader(io.StringIO(text))
    return {name: typed(name, [row[at] for row in rows]) for at, name in enumerate(header)}
