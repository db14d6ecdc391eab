"""Choosing and building, with the real CmdStan."""

import logging
import os
import shutil

import numpy as np
import pytest

from baciq_ms import BaciqError
from baciq_ms.inference.counts import Counts
from baciq_ms.sampling import backends
from baciq_ms.sampling.programs import whole_model_data

EFFORT = backends.Effort(warmup=200, draws=500, acceptance=0.8)
DATA = whole_model_data("pooled", Counts(np.array([50.0, 90]), np.array([50.0, 20]), np.arange(3)))


@pytest.fixture
def own_cache(cmdstan, monkeypatch, tmp_path):
    """A cache folder that holds a copy of the built pooled.stan, whose path is given."""
    built = backends._cmdstan_model("pooled").exe_file
    copy = tmp_path / "baciq-ms" / os.path.relpath(built, backends._cache_folder().parent)
    copy.parent.mkdir(parents=True)
    shutil.copy(built, copy)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    backends._cmdstan_model.cache_clear()
    yield copy
    backends._cmdstan_model.cache_clear()


def test_cmdstan_is_chosen_and_samples_what_stanli_samples(cmdstan):
    assert backends.choose_backend(["pooled"]) == (cmdstan, [])
    ours, theirs = (
        backends.run_chains(backend, "pooled", DATA, ["logit_mu", "tau"], 7, EFFORT).variables
        for backend in (cmdstan, backends.Backend(backends.STANLI, ""))
    )
    assert [draws.shape for draws in ours.values()] == [(4, 500, 2), (4, 500, 1)]
    for name in ours:
        medians = [np.median(draws[name], axis=(0, 1)) for draws in (ours, theirs)]
        np.testing.assert_allclose(*medians, atol=0.25)


def test_a_program_is_built_only_once(own_cache, cmdstan, monkeypatch, caplog):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with caplog.at_level(logging.INFO, "baciq_ms"):
        assert backends.choose_backend(["pooled"]) == (cmdstan, [])
    assert "compiling" not in caplog.text


@pytest.mark.parametrize("content", [b"", b"#!/bin/sh\nexit 127\n"])
def test_a_kept_program_that_cannot_run_is_no_success(own_cache, monkeypatch, caplog, content):
    own_cache.write_bytes(content)
    monkeypatch.setenv("CXX", "no-such-compiler")
    with caplog.at_level(logging.INFO, "baciq_ms"):
        backend, (note,) = backends.choose_backend(["pooled"])
    assert "compiling pooled.stan" in caplog.text
    assert backend.name == backends.STANLI
    assert "no-such-compiler" in note.text and "\n" not in note.text
    assert "no-such-compiler" in own_cache.with_suffix(".log").read_text()
    with pytest.raises(BaciqError, match="every worker"):
        backends.run_chains(backends.Backend(backends.CMDSTAN, ""), "pooled", DATA, [], 1, EFFORT)


def test_without_cmdstan_stanli_is_chosen(stanli_only):
    assert backends.choose_backend(["paper"]) == (stanli_only, [])
