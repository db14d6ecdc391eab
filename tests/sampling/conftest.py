"""Fixtures that set up the sampler."""

import os
from importlib import metadata

import pytest

from baciq_ms.sampling import backends, fits


@pytest.fixture(autouse=True)
def _short_warmup(monkeypatch):
    """Saves nearly half of the time. The draws are held to the same checks."""
    monkeypatch.setattr(fits, "_WARMUP", 200)


@pytest.fixture
def stanli_only(monkeypatch):
    """Hide any CmdStan, the way the manual tells users to."""
    monkeypatch.setenv("CMDSTAN", "none")
    return backends.Backend(backends.STANLI, metadata.version("stanli"))


@pytest.fixture
def cmdstan():
    """The installed CmdStan. Where BACIQ_REQUIRE_CMDSTAN is set, as in CI, its absence fails."""
    if (version := backends.cmdstan_version()) is None:
        stop = pytest.fail if os.environ.get("BACIQ_REQUIRE_CMDSTAN") else pytest.skip
        stop("CmdStan is not installed")
    return backends.Backend(backends.CMDSTAN, version)


@pytest.fixture(params=["stanli_only", "cmdstan"])
def backend(request):
    """Each back end in turn. ``quantify`` then chooses the same one."""
    return request.getfixturevalue(request.param)
