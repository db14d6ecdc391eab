import io
import logging
import sys

import pytest

from baciq_ms.execution import progress as bars


@pytest.mark.parametrize(
    ("terminal", "level", "delay", "shown"),
    [
        (True, logging.INFO, 0, True),
        (False, logging.INFO, 0, False),
        (True, logging.WARNING, 0, False),
        (True, logging.INFO, 600, False),
    ],
)
def test_a_bar_shows_only_for_long_work_on_a_terminal(
    monkeypatch, caplog, terminal, level, delay, shown
):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(bars, "_DELAY", delay)
    caplog.set_level(level, "baciq_ms")
    assert list(bars.progress(iter("abc"), "Reading", 3)) == ["a", "b", "c"]
    assert "Reading" in screen.getvalue() if shown else screen.getvalue() == ""
