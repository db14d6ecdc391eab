"""Fixtures that set up the sampler."""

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


@pytest.fixture(params=[backends.STANLI, backends.CMDSTAN])
def backend(request):
    """Each back end in turn. ``quantify`` then chooses the same one."""
    if request.param == backends.STANLI:
        return request.getfixturevalue("stanli_only")
    if (version := backends.cmdstan_version()) is None:
        pytest.skip("CmdStan is not installed")
    return backends.Backend(backends.CMDSTAN, version)
