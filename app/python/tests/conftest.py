"""These tests run against an installed wheel: see .ci/wheel."""

import signal
from pathlib import Path

import pytest

# A job that a shell starts in the background ignores Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "old_python: also run under the oldest Python and numpy")


@pytest.fixture(autouse=True)
def home(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    for name in ("OPTLAB_SESSIONS", "OPTLAB_PLUGINS", "OPTLAB_PYTHON"):
        monkeypatch.delenv(name, raising=False)
