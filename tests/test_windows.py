"""What differs on Windows, tried by standing in for it."""

import errno
import sys

import pytest

from pdd_native._base import processor
from pdd_native._base import text as _text
from pdd_native.cli import console
from pdd_native.cli.commands import demo


@pytest.fixture
def _windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")


@pytest.mark.usefixtures("_windows")
def test_a_pool_has_at_most_61_workers(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 128)
    assert processor.usable_processors() == 61


@pytest.mark.usefixtures("_windows")
def test_printed_commands_suit_its_shells():
    assert demo._as_typed(["assess", r"C:\My files\a.csv"]) == r'> pdd assess "C:\My files\a.csv"'
    assert _text.install_hint("report") == 'pip install "pdd-native[report]"'


def test_a_closed_pipe_is_an_invalid_argument(monkeypatch):
    class Closed:
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(console.OutputClosed):
        console.say("text")
