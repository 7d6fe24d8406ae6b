import pytest

from pdd_native._base.audience import command_line
from pdd_native.io import record_inputs


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file


@pytest.fixture
def log():
    with record_inputs() as recorded:
        yield recorded


@pytest.fixture(autouse=True)
def _advice_as_options():
    """These tests check a reader's advice as a command gives it; test_audience.py has Python's."""
    with command_line():
        yield
