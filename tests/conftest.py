"""Fixtures for all tests."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from baciq_ms.cli import main

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of real public data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the real data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def example_data():
    return ROOT / "example_data"


@pytest.fixture
def command(capsys):
    """Run ``baciq-ms`` in this process; gives ``status``, ``out`` and ``err``."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
